// Macros that the kernels share. Their operands are in kernels_amd64.go.

// TAIL_MASK sets mask to select the first n lanes, for n from 1 to 3. It
// overwrites n and the general register tmp.
#define TAIL_MASK(n, tmp, mask) \
	LEAQ    ·tailMasks+32(SB), tmp; \
	NEGQ    n;                      \
	VMOVDQU (tmp)(n*8), mask

// SUM_LANES leaves the sum of y's lanes in the low lane of x, which is y's
// lower half. It overwrites the X register tmp.
#define SUM_LANES(y, x, tmp) \
	VEXTRACTF128 $1, y, tmp; \
	VADDPD       tmp, x, x;  \
	VUNPCKHPD    x, x, tmp;  \
	VADDSD       tmp, x, x

// EXP_REDUCED splits x as n·log(2) + r, with n an integer. It sets x to exp(r)
// and k to round + n, and overwrites a, b and c. The even and odd powers are
// summed apart, which halves the chain of dependent instructions.
#define EXP_REDUCED(round, x, k, a, b, c) \
	VMOVUPD      round, a;                 \
	VMOVAPD      a, k;                     \
	VFMADD231PD  ·lanesLog2E(SB), x, k;    \
	VSUBPD       a, k, a;                  \
	VFNMADD231PD ·lanesLn2High(SB), a, x;  \
	VFNMADD231PD ·lanesLn2Low(SB), a, x;   \
	VMULPD       x, x, c;                  \
	VMOVUPD      ·expSeries+256(SB), a;    \
	VMOVUPD      ·expSeries+288(SB), b;    \
	VFMADD213PD  ·expSeries+192(SB), c, a; \
	VFMADD213PD  ·expSeries+224(SB), c, b; \
	VFMADD213PD  ·expSeries+128(SB), c, a; \
	VFMADD213PD  ·expSeries+160(SB), c, b; \
	VFMADD213PD  ·expSeries+64(SB), c, a;  \
	VFMADD213PD  ·expSeries+96(SB), c, b;  \
	VFMADD213PD  ·expSeries+0(SB), c, a;   \
	VFMADD213PD  ·expSeries+32(SB), c, b;  \
	VFMADD231PD  x, b, a;                  \
	VFMADD231PD  c, a, x;                  \
	VADDPD       ·lanesOne(SB), x, x

// EXP sets x to exp(x), for any x. It overwrites k, a, b and c. The power of 2
// goes in as two factors, so that overflow and underflow take care of
// themselves. The order of the operands lets NaN through the clamp.
#define EXP(x, k, a, b, c) \
	VMOVUPD ·lanesExpMin(SB), a;                      \
	VMOVUPD ·lanesExpMax(SB), b;                      \
	VMAXPD  x, a, x;                                  \
	VMINPD  x, b, x;                                  \
	EXP_REDUCED(·lanesRoundBias2(SB), x, k, a, b, c); \
	VPSRLQ  $1, k, a;                                 \
	VPSUBQ  a, k, k;                                  \
	VPSLLQ  $52, a, a;                                \
	VPSLLQ  $52, k, k;                                \
	VMULPD  a, x, x;                                  \
	VMULPD  k, x, x

// EXP_FLOORED sets x to expFloored(x), for x ≤ 709 or NaN. It overwrites m, k,
// a, b and c.
#define EXP_FLOORED(x, m, k, a, b, c) \
	VCMPPD  $1, ·lanesGaussFloor(SB), x, m;          \
	VANDNPD x, m, x;                                 \
	EXP_REDUCED(·lanesRoundBias(SB), x, k, a, b, c); \
	VPSLLQ  $52, k, k;                               \
	VANDNPD k, m, k;                                 \
	VMULPD  k, x, x
