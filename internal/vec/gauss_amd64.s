//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// GAUSS sets Y0 to the kernel between the point (Y12, Y13) and the centres
// (Y0, Y1), given the negated rates. It overwrites Y1 to Y5.
#define GAUSS(minusRate) \
	VSUBPD      Y0, Y12, Y0;       \
	VSUBPD      Y1, Y13, Y1;       \
	VMULPD      Y0, Y0, Y0;        \
	VFMADD231PD Y1, Y1, Y0;        \
	VMULPD      minusRate, Y0, Y0; \
	EXP_FLOORED(Y0, Y1, Y2, Y3, Y4, Y5)

// func gaussAVX2(dst []float64, x, y float64, cx, cy, weight, rate []float64) float64
TEXT ·gaussAVX2(SB), NOSPLIT, $0-144
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD x+24(FP), Y12
	VBROADCASTSD y+32(FP), Y13
	MOVQ         cx_base+40(FP), R8
	MOVQ         cx_len+48(FP), CX
	MOVQ         cy_base+64(FP), R9
	MOVQ         weight_base+88(FP), R10
	MOVQ         rate_base+112(FP), R11
	VXORPD       Y10, Y10, Y10           // Zero.
	VXORPD       Y14, Y14, Y14           // The sums.
	XORQ         BX, BX
	JMP          test

loop:
	VMOVUPD (R8)(BX*1), Y0
	VMOVUPD (R9)(BX*1), Y1
	VSUBPD  (R11)(BX*1), Y10, Y11
	GAUSS(Y11)
	VMULPD  (R10)(BX*1), Y0, Y0
	VADDPD  Y0, Y14, Y14
	TESTQ   DI, DI
	JZ      next
	VMOVUPD Y0, (DI)(BX*1)

next:
	ADDQ $32, BX

test:
	SUBQ $4, CX
	JGE  loop
	ADDQ $4, CX
	JZ   done

	TAIL_MASK(CX, AX, Y15)
	VMASKMOVPD (R8)(BX*1), Y15, Y0
	VMASKMOVPD (R9)(BX*1), Y15, Y1
	VMASKMOVPD (R10)(BX*1), Y15, Y6
	VMASKMOVPD (R11)(BX*1), Y15, Y11
	VSUBPD     Y11, Y10, Y11
	GAUSS(Y11)
	VMULPD     Y6, Y0, Y0
	VANDPD     Y15, Y0, Y0
	VADDPD     Y0, Y14, Y14
	TESTQ      DI, DI
	JZ         done
	VMASKMOVPD Y0, Y15, (DI)(BX*1)

done:
	SUM_LANES(Y14, X14, X1)
	VMOVSD X14, ret+136(FP)
	VZEROUPPER
	RET

// func gaussKernelAVX2(dst []float64, x, y float64, cx, cy []float64, rate float64) float64
TEXT ·gaussKernelAVX2(SB), NOSPLIT, $0-104
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD x+24(FP), Y12
	VBROADCASTSD y+32(FP), Y13
	MOVQ         cx_base+40(FP), R8
	MOVQ         cx_len+48(FP), CX
	MOVQ         cy_base+64(FP), R9
	VBROADCASTSD rate+88(FP), Y11
	VXORPD       Y14, Y14, Y14       // The sums.
	VSUBPD       Y11, Y14, Y11
	XORQ         BX, BX
	JMP          test

loop:
	VMOVUPD (R8)(BX*1), Y0
	VMOVUPD (R9)(BX*1), Y1
	GAUSS(Y11)
	VADDPD  Y0, Y14, Y14
	VMOVUPD Y0, (DI)(BX*1)
	ADDQ    $32, BX

test:
	SUBQ $4, CX
	JGE  loop
	ADDQ $4, CX
	JZ   done

	TAIL_MASK(CX, AX, Y15)
	VMASKMOVPD (R8)(BX*1), Y15, Y0
	VMASKMOVPD (R9)(BX*1), Y15, Y1
	GAUSS(Y11)
	VANDPD     Y15, Y0, Y0
	VADDPD     Y0, Y14, Y14
	VMASKMOVPD Y0, Y15, (DI)(BX*1)

done:
	SUM_LANES(Y14, X14, X1)
	VMOVSD X14, ret+96(FP)
	VZEROUPPER
	RET
