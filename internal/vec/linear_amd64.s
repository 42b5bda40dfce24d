//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// func dotAVX2(x, y []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	VXORPD Y0, Y0, Y0
	SUBQ   $16, CX
	JLT    narrow
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

wide:
	VMOVUPD     (SI), Y4
	VMOVUPD     32(SI), Y5
	VMOVUPD     64(SI), Y6
	VMOVUPD     96(SI), Y7
	VFMADD231PD (DI), Y4, Y0
	VFMADD231PD 32(DI), Y5, Y1
	VFMADD231PD 64(DI), Y6, Y2
	VFMADD231PD 96(DI), Y7, Y3
	ADDQ        $128, SI
	ADDQ        $128, DI
	SUBQ        $16, CX
	JGE         wide
	VADDPD      Y1, Y0, Y0
	VADDPD      Y3, Y2, Y2
	VADDPD      Y2, Y0, Y0

narrow:
	ADDQ $16, CX
	JMP  test

loop:
	VMOVUPD     (SI), Y4
	VFMADD231PD (DI), Y4, Y0
	ADDQ        $32, SI
	ADDQ        $32, DI

test:
	SUBQ $4, CX
	JGE  loop
	ADDQ $4, CX
	JZ   done

	TAIL_MASK(CX, AX, Y15)
	VMASKMOVPD  (SI), Y15, Y4
	VMASKMOVPD  (DI), Y15, Y5
	VFMADD231PD Y5, Y4, Y0

done:
	SUM_LANES(Y0, X0, X1)
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

// AXPY updates the four elements at a byte offset, through register y.
#define AXPY(offset, y) \
	VMOVUPD     offset(SI), y;     \
	VFMADD213PD offset(DI), Y0, y; \
	VMOVUPD     y, offset(DI)

// func axpyAVX2(dst []float64, a float64, x []float64)
TEXT ·axpyAVX2(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	VBROADCASTSD a+24(FP), Y0
	MOVQ         x_base+32(FP), SI
	MOVQ         x_len+40(FP), CX
	SUBQ         $16, CX
	JLT          narrow

wide:
	AXPY(0, Y1)
	AXPY(32, Y2)
	AXPY(64, Y3)
	AXPY(96, Y4)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JGE  wide

narrow:
	ADDQ $16, CX
	JMP  test

loop:
	AXPY(0, Y1)
	ADDQ $32, SI
	ADDQ $32, DI

test:
	SUBQ $4, CX
	JGE  loop
	ADDQ $4, CX
	JZ   done

	// A masked store would stall the next call's load of the same elements.
single:
	VMOVSD      (SI), X1
	VFMADD213SD (DI), X0, X1
	VMOVSD      X1, (DI)
	ADDQ        $8, SI
	ADDQ        $8, DI
	DECQ        CX
	JNZ         single

done:
	VZEROUPPER
	RET
