// Package vec holds the loops over slices that the models spend their time in.
//
// Each function has a pure Go twin, named with the suffix Go, that is always
// compiled. On amd64 processors with AVX2 and FMA an assembly kernel runs in
// its place, unless the build has the tag noasm. A kernel and its twin agree to
// rounding error, not to the bit.
//
// Slices that are used together must have equal lengths; a function panics if
// one is too short. A destination may be the same slice as a source, but must
// not otherwise overlap it. Nothing here allocates.
package vec
