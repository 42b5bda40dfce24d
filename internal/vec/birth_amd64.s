//go:build !noasm

#include "textflag.h"

DATA birthLanes<>+0(SB)/8, $0.0
DATA birthLanes<>+8(SB)/8, $1.0
DATA birthLanes<>+16(SB)/8, $2.0
DATA birthLanes<>+24(SB)/8, $3.0
DATA birthLanes<>+32(SB)/8, $4.0
GLOBL birthLanes<>(SB), RODATA|NOPTR, $40

// STEP does the four states at the offset. It loads them into cur and shifts the
// last of prev in below them. Shifting in registers lets dst be src, and spares a
// load that would straddle two of the previous step's stores.
#define STEP(offset, prev, cur, weight) \
	VMOVUPD     offset(SI), cur       \
	VPERM2F128  $0x21, cur, prev, Y8  \
	VSHUFPD     $5, cur, Y8, Y8       \
	VMULPD      Y2, Y8, Y8            \
	VFMADD231PD weight, cur, Y8       \
	VMOVUPD     Y8, offset(DI)

// func birthStepAVX2(dst, src []float64, stay, slope, move float64)
TEXT ·birthStepAVX2(SB), NOSPLIT, $0-72
	MOVQ         dst_base+0(FP), DI
	MOVQ         src_base+24(FP), SI
	MOVQ         src_len+32(FP), CX
	VBROADCASTSD stay+48(FP), Y0
	VBROADCASTSD slope+56(FP), Y1
	VBROADCASTSD move+64(FP), Y2
	VBROADCASTSD birthLanes<>+32(SB), Y4
	VFMADD231PD  birthLanes<>(SB), Y1, Y0 // The weights of states 0 to 3.
	VMULPD       Y1, Y4, Y4
	VADDPD       Y4, Y0, Y3               // Those of states 4 to 7.
	VADDPD       Y4, Y4, Y4               // 8·slope
	VXORPD       Y6, Y6, Y6
	SUBQ         $8, CX
	JL           four

eight:
	STEP(0, Y6, Y7, Y0)
	STEP(32, Y7, Y6, Y3)
	VADDPD Y4, Y0, Y0
	VADDPD Y4, Y3, Y3
	ADDQ   $64, SI
	ADDQ   $64, DI
	SUBQ   $8, CX
	JGE    eight

four:
	TESTQ   $4, CX
	JZ      rest
	STEP(0, Y6, Y7, Y0)
	VMOVAPD Y7, Y6
	VMOVAPD Y3, Y0
	ADDQ    $32, SI
	ADDQ    $32, DI

rest:
	ANDQ    $3, CX
	JZ      done
	VPERMPD $3, Y6, Y6

one:
	VMULSD      X2, X6, X8
	VMOVSD      (SI), X6
	VFMADD231SD X0, X6, X8
	VMOVSD      X8, (DI)
	VADDSD      X1, X0, X0
	ADDQ        $8, SI
	ADDQ        $8, DI
	DECQ        CX
	JNZ         one

done:
	VZEROUPPER
	RET

// TOTAL leaves the sum of the lanes of wide in the first lane of half, its low half.
#define TOTAL(wide, half) \
	VEXTRACTF128 $1, wide, X8   \
	VADDPD       X8, half, half \
	VHADDPD      half, half, half

// func birthStepBackAVX2(beta, row []float64, base, first, slope, move float64) (same, weighted, up float64)
TEXT ·birthStepBackAVX2(SB), NOSPLIT, $0-104
	MOVQ         beta_base+0(FP), DI
	MOVQ         row_base+24(FP), SI
	MOVQ         row_len+32(FP), CX
	VBROADCASTSD base+48(FP), Y3
	VBROADCASTSD first+56(FP), Y0
	VBROADCASTSD slope+64(FP), Y1
	VBROADCASTSD move+72(FP), Y2
	VBROADCASTSD birthLanes<>+32(SB), Y4
	VFMADD231PD  birthLanes<>(SB), Y1, Y0 // c(0) to c(3)
	VMULPD       Y1, Y4, Y4               // 4·slope
	VXORPD       Y5, Y5, Y5
	VXORPD       Y6, Y6, Y6
	VXORPD       Y7, Y7, Y7
	XORQ         AX, AX
	JMP          test

loop:
	VMOVUPD     (DI)(AX*8), Y8
	VMOVUPD     8(DI)(AX*8), Y9
	VMOVUPD     (SI)(AX*8), Y10
	VMULPD      Y0, Y8, Y11
	VFMADD231PD Y8, Y10, Y5
	VFMADD231PD Y11, Y10, Y6
	VFMADD231PD Y9, Y10, Y7
	VFMADD231PD Y3, Y8, Y11
	VFMADD231PD Y2, Y9, Y11
	VMOVUPD     Y11, (DI)(AX*8)
	VADDPD      Y4, Y0, Y0
	ADDQ        $4, AX

test:
	CMPQ   AX, CX
	JL     loop
	TOTAL(Y5, X5)
	TOTAL(Y6, X6)
	TOTAL(Y7, X7)
	VMOVSD X5, same+80(FP)
	VMOVSD X6, weighted+88(FP)
	VMOVSD X7, up+96(FP)
	VZEROUPPER
	RET
