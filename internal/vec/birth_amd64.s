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
