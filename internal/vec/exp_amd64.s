//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// func expAVX2(dst, src []float64)
TEXT ·expAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), CX
	JMP  test

loop:
	VMOVUPD (SI), Y0
	EXP(Y0, Y1, Y2, Y3, Y4)
	VMOVUPD Y0, (DI)
	ADDQ    $32, SI
	ADDQ    $32, DI

test:
	SUBQ $4, CX
	JGE  loop
	ADDQ $4, CX
	JZ   done

	TAIL_MASK(CX, AX, Y15)
	VMASKMOVPD (SI), Y15, Y0
	EXP(Y0, Y1, Y2, Y3, Y4)
	VMASKMOVPD Y0, Y15, (DI)

done:
	VZEROUPPER
	RET
