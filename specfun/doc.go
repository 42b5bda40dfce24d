// Package specfun provides the special functions of the models in this module:
// the first two derivatives of log Γ, and the modified Bessel functions that
// normalise the von Mises distribution.
//
// Each function takes and returns a float64, allocates nothing, and returns NaN
// outside its domain. The relative error is below 1e-13 unless its comment says
// otherwise. Names that end in e are scaled by exp(−|x|), and do not overflow.
//
// # References
//
// NIST Digital Library of Mathematical Functions (DLMF), chapters 5 and 10.
// https://dlmf.nist.gov/
package specfun
