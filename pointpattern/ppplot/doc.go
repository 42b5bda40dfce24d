// Package ppplot draws point patterns, fitted intensities and checks of fit, as
// PNG, SVG or PDF.
//
// One call gives a finished figure:
//
//	err := ppplot.Intensity(fit.Domain, fit.Intensity).Save("intensity.pdf")
//
// Maps have equal axes, a perceptually uniform colour bar and the outside of the
// window masked. Axes take their units, and their dates, from the domain.
//
// # Figures
//
//	data        Pattern, Counts, Rose
//	intensity   Intensity, IntensityBand, Map, Raster
//	draws       Posterior, Trace, Density
//	checks      Check, Envelope, Summary, Residuals, QQ
//	empty axes  New, Time, Window
//	layout      NewPanels
//
// # Changing a figure
//
// A [Plot] embeds a gonum plot, so its title, axes and Add method are at hand.
// Its own Add methods lay lines, bands, events, ellipses and links over it:
//
//	p := ppplot.Intensity(fit.Domain, fit.Intensity)
//	p.AddPoints(ppplot.Style{Name: "trees"}, trees)
//	p.Title.Text = "Barro Colorado Island"
//	err := p.Save("trees.svg")
//
// # Errors
//
// Constructors and Add methods return no error. A plot keeps the first that it
// meets, and Save, WriterTo, Draw and Err return it, so a faulty figure is never
// written. A plot is not safe for concurrent use.
package ppplot
