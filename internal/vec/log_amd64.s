//go:build !noasm

#include "textflag.h"
#include "macros_amd64.h"

// LOG sets Y0 to log(Y0) for positive normal numbers, taking bias from their
// exponent fields. It overwrites Y1 to Y6.
//
// With Y0 = 2ⁿ(1 + f) and 1 + f between √½ and √2, let s = f/(2 + f). Then
// log(1 + f) = 2·atanh(s) = f − s·(f − s²·P(s²)).
#define LOG(bias) \
	VPADDQ       ·lanesLogCarry(SB), Y0, Y0; \
	VPSRLQ       $52, Y0, Y1;                \
	VPOR         ·lanesTwo52(SB), Y1, Y1;    \
	VSUBPD       bias, Y1, Y1;               \
	VPAND        ·lanesMantissa(SB), Y0, Y0; \
	VPADDQ       ·lanesSqrtHalf(SB), Y0, Y0; \
	VADDPD       ·lanesOne(SB), Y0, Y2;      \
	VSUBPD       ·lanesOne(SB), Y0, Y0;      \
	VDIVPD       Y2, Y0, Y2;                 \
	VMULPD       Y2, Y2, Y3;                 \
	VMULPD       Y3, Y3, Y4;                 \
	VMOVUPD      ·logSeries+192(SB), Y5;     \
	VMOVUPD      ·logSeries+160(SB), Y6;     \
	VFMADD213PD  ·logSeries+128(SB), Y4, Y5; \
	VFMADD213PD  ·logSeries+96(SB), Y4, Y6;  \
	VFMADD213PD  ·logSeries+64(SB), Y4, Y5;  \
	VFMADD213PD  ·logSeries+32(SB), Y4, Y6;  \
	VFMADD213PD  ·logSeries+0(SB), Y4, Y5;   \
	VFMADD231PD  Y3, Y6, Y5;                 \
	VFNMADD213PD Y0, Y3, Y5;                 \
	VFMADD231PD  ·lanesLn2Low(SB), Y1, Y0;   \
	VFNMADD231PD Y2, Y5, Y0;                 \
	VFMADD231PD  ·lanesLn2High(SB), Y1, Y0

// func logAVX2(dst, src []float64)
TEXT ·logAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ src_len+32(FP), CX

loop:
	CMPQ    CX, $4
	JLT     tail
	VMOVUPD (SI), Y0

	// Y7 marks lanes below the least normal number, and Y8 +Inf and NaN.
	VCMPPD    $1, ·lanesMinNormal(SB), Y0, Y7
	VCMPPD    $5, ·lanesInf(SB), Y0, Y8
	VORPD     Y7, Y8, Y1
	VMOVMSKPD Y1, AX
	TESTL     AX, AX
	JNZ       special
	LOG(·lanesTwo52Bias(SB))

store:
	VMOVUPD Y0, (DI)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $4, CX
	JMP     loop

tail:
	TESTQ      CX, CX
	JZ         done
	MOVQ       CX, DX
	TAIL_MASK(DX, AX, Y15)
	VMASKMOVPD (SI), Y15, Y0
	VCMPPD     $1, ·lanesMinNormal(SB), Y0, Y7
	VCMPPD     $5, ·lanesInf(SB), Y0, Y8

special:
	// Subnormal numbers are scaled by 2⁵².
	VMOVAPD   Y0, Y9
	VMULPD    ·lanesTwo52(SB), Y0, Y1
	VBLENDVPD Y7, Y1, Y0, Y0
	VANDPD    ·lanesFiftyTwo(SB), Y7, Y7
	VADDPD    ·lanesTwo52Bias(SB), Y7, Y7
	LOG(Y7)

	// +Inf and NaN stay, zeros give −Inf, and negative numbers give NaN.
	VBLENDVPD Y8, Y9, Y0, Y0
	VXORPD    Y1, Y1, Y1
	VCMPPD    $0, Y1, Y9, Y2
	VBLENDVPD Y2, ·lanesMinusInf(SB), Y0, Y0
	VCMPPD    $1, Y1, Y9, Y2
	VORPD     Y2, Y0, Y0

	CMPQ       CX, $4
	JGE        store
	VMASKMOVPD Y0, Y15, (DI)

done:
	VZEROUPPER
	RET
