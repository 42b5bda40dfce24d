// Package coxpp is the root of a library for inference on Cox point processes:
// events in time or space whose rate is itself random. It holds only what every
// package shares, the kinds of error and the progress report.
//
// # Models
//
//   - [github.com/coxpp/coxpp/marginalcox]: one series whose rate rises in unseen steps.
//   - [github.com/coxpp/coxpp/lgcpst]: many replicates in time and space, and how they differ.
//   - [github.com/coxpp/coxpp/rmcp]: hot spots that change from replicate to replicate.
//   - [github.com/coxpp/coxpp/cluster]: offspring scattered around seen or unseen parents.
//   - [github.com/coxpp/coxpp/npshrink]: the intensity of one pattern, with no model in mind.
//
// Each has a Fit function that takes a context, the data and Settings whose zero
// value gives a sound fit. Each Result says whether it converged, lists its
// warnings, and has the methods Intensity, IntensityBand, PredictCount, Simulate
// and Save.
//
// # Data
//
// [github.com/coxpp/coxpp/pointpattern] holds events with their domain. Its
// subpackages read and write files (ppio), check a fit (ppstat) and draw figures
// (ppplot). [github.com/coxpp/coxpp/posterior] summarises draws.
package coxpp
