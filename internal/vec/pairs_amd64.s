//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// The spill bin of each lane, counted back from the end of the sums.
DATA pairSpill<>+0(SB)/8, $-4.0
DATA pairSpill<>+8(SB)/8, $-3.0
DATA pairSpill<>+16(SB)/8, $-2.0
DATA pairSpill<>+24(SB)/8, $-1.0
GLOBL pairSpill<>(SB), RODATA|NOPTR, $32

// WEIGH turns the coordinates in Y0 and Y1 into bins in X2 and weights in Y0.
// The minimum and the maximum give their limit for a NaN.
#define WEIGH \
	VSUBPD      Y6, Y0, Y0  \
	VSUBPD      Y7, Y1, Y1  \
	VMULPD      Y0, Y0, Y2  \
	VFMADD231PD Y1, Y1, Y2  \
	VSQRTPD     Y2, Y2      \
	VFMADD213PD Y9, Y8, Y2  \
	VMINPD      Y14, Y2, Y2 \
	VCVTTPD2DQY Y2, X2      \
	VANDPD      Y5, Y0, Y0  \
	VANDPD      Y5, Y1, Y1  \
	VFNMADD213PD Y4, Y10, Y0 \
	VFNMADD213PD Y4, Y11, Y1 \
	VMULPD      Y1, Y0, Y0  \
	VMAXPD      Y13, Y0, Y0 \
	VDIVPD      Y0, Y12, Y0

// ADDTWO adds the two weights in w to the bins in the halves of AX.
#define ADDTWO(w) \
	MOVL      AX, BX             \
	SHRQ      $32, AX            \
	VADDSD    (DI)(BX*8), w, X3  \
	VMOVSD    X3, (DI)(BX*8)     \
	VUNPCKHPD w, w, w            \
	VADDSD    (DI)(AX*8), w, X3  \
	VMOVSD    X3, (DI)(AX*8)

#define SCATTER \
	VEXTRACTF128 $1, Y0, X1 \
	VMOVQ        X2, AX     \
	ADDTWO(X0)              \
	VPEXTRQ      $1, X2, AX \
	ADDTWO(X1)

// func pairBinsAVX2(b *PairBins, sums []float64, x0, y0 float64, x, y []float64)
TEXT ·pairBinsAVX2(SB), NOSPLIT, $0-96
	MOVQ         b+0(FP), AX
	MOVQ         sums_base+8(FP), DI
	MOVQ         x_base+48(FP), SI
	MOVQ         x_len+56(FP), CX
	MOVQ         y_base+72(FP), DX
	VMOVUPD      ·lanesOne(SB), Y4
	VPCMPEQQ     Y5, Y5, Y5
	VPSRLQ       $1, Y5, Y5                  // All but the sign.
	VBROADCASTSD x0+32(FP), Y6
	VBROADCASTSD y0+40(FP), Y7
	VBROADCASTSD PairBins_Scale(AX), Y8
	VBROADCASTSD PairBins_Offset(AX), Y9
	VBROADCASTSD PairBins_ShrinkX(AX), Y10
	VBROADCASTSD PairBins_ShrinkY(AX), Y11
	VBROADCASTSD PairBins_Weight(AX), Y12
	VBROADCASTSD PairBins_Floor(AX), Y13
	VCVTSI2SDQ   sums_len+16(FP), X4, X14
	VBROADCASTSD X14, Y14
	VADDPD       pairSpill<>(SB), Y14, Y14
	SUBQ         $4, CX
	JLT          tail

loop:
	VMOVUPD (SI), Y0
	VMOVUPD (DX), Y1
	WEIGH
	SCATTER
	ADDQ    $32, SI
	ADDQ    $32, DX
	SUBQ    $4, CX
	JGE     loop

tail:
	// CX is the number of points left, less 4. The other lanes weigh nothing.
	CMPQ       CX, $-4
	JEQ        done
	NEGQ       CX
	LEAQ       ·tailMasks(SB), AX
	VMOVUPD    (AX)(CX*8), Y3
	VMASKMOVPD (SI), Y3, Y0
	VMASKMOVPD (DX), Y3, Y1
	WEIGH
	VANDPD     Y3, Y0, Y0
	SCATTER

done:
	VZEROUPPER
	RET
