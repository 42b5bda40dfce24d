//go:build !noasm

#include "textflag.h"

// func paraboloidAVX2(dst, x, y []float64, p *Paraboloid, floor float64)
TEXT ·paraboloidAVX2(SB), NOSPLIT, $0-88
	MOVQ         dst_base+0(FP), DI
	MOVQ         x_base+24(FP), SI
	MOVQ         x_len+32(FP), CX
	MOVQ         y_base+48(FP), DX
	MOVQ         p+72(FP), BX
	VBROADCASTSD (BX), Y8          // X
	VBROADCASTSD 8(BX), Y9         // Y
	VBROADCASTSD 16(BX), Y10       // XX
	VBROADCASTSD 24(BX), Y11       // YX
	VBROADCASTSD 32(BX), Y12       // YY
	VBROADCASTSD 40(BX), Y13       // Top
	VBROADCASTSD floor+80(FP), Y14
	XORQ         AX, AX
	JMP          test

loop:
	VMOVUPD      (SI)(AX*8), Y0
	VMOVUPD      (DX)(AX*8), Y1
	VSUBPD       Y8, Y0, Y0     // dx
	VSUBPD       Y9, Y1, Y1     // dy
	VMULPD       Y12, Y1, Y1
	VFMADD231PD  Y11, Y0, Y1    // v
	VMULPD       Y10, Y0, Y0    // u
	VFNMADD213PD Y13, Y0, Y0    // Top − u²
	VFNMADD231PD Y1, Y1, Y0
	VMAXPD       Y14, Y0, Y0    // Gives Y14 for a NaN.
	VMOVUPD      Y0, (DI)(AX*8)
	ADDQ         $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET

// func countBelowAVX2(counts []int64, x, limit []float64)
TEXT ·countBelowAVX2(SB), NOSPLIT, $0-72
	MOVQ counts_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), CX
	MOVQ limit_base+48(FP), DX
	XORQ AX, AX
	JMP  test

loop:
	VMOVUPD (SI)(AX*8), Y0
	VCMPPD  $0x11, (DX)(AX*8), Y0, Y0 // −1 where x < limit.
	VMOVDQU (DI)(AX*8), Y1
	VPSUBQ  Y0, Y1, Y1
	VMOVDQU Y1, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop
	VZEROUPPER
	RET
