package main

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/coxpp/coxpp/cluster"
	"github.com/coxpp/coxpp/internal/dataset"
	"github.com/coxpp/coxpp/lgcpst"
	"github.com/coxpp/coxpp/marginalcox"
	"github.com/coxpp/coxpp/npshrink"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/pointpattern/ppplot"
	"github.com/coxpp/coxpp/posterior"
	"github.com/coxpp/coxpp/rmcp"
)

const level = 0.95

const coarseRecords = "Many fires before 2004 were recorded at the centre of their district. No smooth intensity gives such knots, and the check sees them."

// A stop puts one model to one question.
type stop struct {
	Package, Question, Data, Call string

	visit func(context.Context, *section) error
}

var stops = []stop{
	{
		"npshrink", "Where are the events dense, and how sure is that?",
		"195 redwood seedlings. Strauss (1975), digitised by Sandra Pereira; from the R package spatstat.data.",
		"fit, err := npshrink.Fit(ctx, seedlings, npshrink.Settings{})", mapIntensity,
	},
	{
		"marginalcox", "How has the rate changed, and what comes next?",
		"191 explosions in British coal mines, 1851 to 1962. Jarrett (1979); from the R package boot.",
		"fit, err := marginalcox.Fit(ctx, explosions, marginalcox.Settings{Transform: marginalcox.Reversed})", followSeries,
	},
	{
		"cluster", "How far do offspring spread, and where are the parents?",
		"62 redwood seedlings. Strauss (1975) and Ripley (1977); from the R package spatstat.data.",
		"fit, err := cluster.Fit(ctx, []cluster.Sample{{Offspring: seedlings}}, cluster.Settings{Isotropic: true})", findParents,
	},
	{
		"lgcpst", "How do the years differ, in season and in place?",
		"8,488 forest fires in Castilla-La Mancha, 1998 to 2007. Jorge Mateu; from the R package spatstat.data.",
		"fit, err := lgcpst.Fit(ctx, years, lgcpst.Settings{})", compareYears,
	},
	{
		"rmcp", "Where are the hot spots, and how do they move?",
		"The same fires, by place alone.",
		"fit, err := rmcp.Fit(ctx, years, rmcp.Settings{})", trackHotSpots,
	},
}

func mapIntensity(ctx context.Context, s *section) error {
	seedlings := dataset.RedwoodFull()
	fit, err := npshrink.Fit(ctx, seedlings, npshrink.Settings{})
	if err != nil {
		return err
	}
	s.Fit, s.Converged, s.Warnings = fit.String(), fit.Converged, fit.Warnings
	band, err := fit.IntensityBandGrid(ctx, 128, 128, level)
	if err != nil {
		return err
	}
	count, err := fit.PredictCount(fit.Domain, level)
	if err != nil {
		return err
	}
	s.find("The intensity runs from %.0f to %.0f seedlings per unit area. No bandwidth was chosen: each patch learns its own.",
		floats.Min(band.Value.Values), floats.Max(band.Value.Values))
	s.find("Another draw from the same intensity would have %.0f to %.0f seedlings.", count.Lower, count.Upper)

	colors := ppplot.MapOptions{Label: "Seedlings per unit area", Log: true, Min: 10, Max: 5000}
	figure := ppplot.NewPanels(2,
		ppplot.Pattern(seedlings).Titled("Seedlings"),
		ppplot.Raster(fit.Domain, band.Value, colors).Titled("Intensity"),
		ppplot.Raster(fit.Domain, band.Lower, colors).Titled("Lower end of the band"),
		ppplot.Raster(fit.Domain, band.Upper, colors).Titled("Upper end of the band"))
	return s.finish(ctx, figure, "The posterior mean intensity and its pointwise band, on one colour scale.", fit, seedlings)
}

func followSeries(ctx context.Context, s *section) error {
	explosions := dataset.Coal()
	fit, err := marginalcox.Fit(ctx, explosions, marginalcox.Settings{Transform: marginalcox.Reversed})
	if err != nil {
		return err
	}
	s.Fit, s.Converged, s.Warnings = fit.String(), fit.Converged, fit.Warnings
	for _, year := range []float64{1860, 1950} {
		e, err := fit.LatentBand(pointpattern.Point{T: year}, level)
		if err != nil {
			return err
		}
		s.find("In %.0f the rate was %.1f explosions a year (%.1f to %.1f).", year, e.Value, e.Lower, e.Upper)
	}
	next, err := fit.ForecastCount(10, level)
	if err != nil {
		return err
	}
	s.find("Had that gone on, the next ten years would have had %.0f to %.0f.", next.Lower, next.Upper)

	figure := ppplot.IntensityBand(fit.Domain, fit.LatentBand, level)
	figure.AddHistogram(ppplot.Style{Name: "Observed"}, 0, explosions)
	figure.AddRug(ppplot.Style{}, explosions)
	return s.finish(ctx, figure, "The intensity behind the explosions. The model's intensity rises, so a falling series is fitted backwards.", fit, explosions)
}

func findParents(ctx context.Context, s *section) error {
	seedlings := dataset.Redwood()
	fit, err := cluster.Fit(ctx, []cluster.Sample{{Offspring: seedlings}}, cluster.Settings{Isotropic: true})
	if err != nil {
		return err
	}
	s.Fit, s.Converged, s.Warnings = fit.String(), fit.Converged, fit.Warnings
	for _, finding := range []struct{ name, format string }{
		{"sigma", "Seedlings scatter about their parent with a standard deviation of %.3f of the plot's side (%.3f to %.3f)."},
		{"mean_size", "A parent has %.1f seedlings on average (%.1f to %.1f)."},
		{"clusters", "These seedlings have about %.0f parents (%.0f to %.0f), some of them outside the plot."},
	} {
		e, err := posterior.EstimateOf(fit.Draws.Values(finding.name), level)
		if err != nil {
			return err
		}
		s.find(finding.format, e.Value, e.Lower, e.Upper)
	}

	density, err := fit.ParentDensity(0)
	if err != nil {
		return err
	}
	parents := ppplot.Map(fit.Domain, density, ppplot.MapOptions{Label: "Parents per unit area"}).Titled("Where the parents are")
	parents.AddPoints(ppplot.Style{}, seedlings)
	typical, err := fit.Clusters(0)
	if err != nil {
		return err
	}
	families := ppplot.Pattern(seedlings).Titled("A typical set of families")
	for i, parent := range typical.Labels {
		families.AddLinks(ppplot.Style{Color: ppplot.Color(0)}, ppplot.Link{From: seedlings.At(i).Vec(), To: typical.Parents.At(parent).Vec()})
	}
	return s.finish(ctx, ppplot.NewPanels(2, parents, families), "Only the seedlings were observed. The parents and the links are inferred.", fit, seedlings)
}

func compareYears(ctx context.Context, s *section) error {
	years := dataset.Fires()
	fit, err := lgcpst.Fit(ctx, years, lgcpst.Settings{})
	if err != nil {
		return err
	}
	s.Fit, s.Converged, s.Warnings = fit.String(), fit.Converged, fit.Warnings
	seasonal := len(fit.Model.TimeComponents)
	s.find("Of the variation between years in log intensity, %.0f%% is in the level, %.0f%% in the season and %.0f%% in the place.",
		100*fit.Explained[0], 100*floats.Sum(fit.Explained[1:1+seasonal]), 100*floats.Sum(fit.Explained[1+seasonal:]))
	count, err := fit.PredictCount(fit.Domain, level)
	if err != nil {
		return err
	}
	s.find("A new year would have about %.0f fires (%.0f to %.0f).", count.Value, count.Lower, count.Upper)
	s.find(coarseRecords)

	season := ppplot.IntensityBand(pointpattern.Domain{Time: fit.Domain.Time, TimeUnit: "year"},
		func(at pointpattern.Point, level float64) (posterior.Estimate, error) {
			return fit.TimeMeanBand(at.T, level)
		}, level)
	season.Title.Text, season.Y.Label.Text = "The season", "Log intensity, less its mean"
	figure := ppplot.NewPanels(2, season, ppplot.Intensity(fit.Domain, fit.Intensity).Titled("A new year"))
	for _, k := range []int{0, len(years) - 1} {
		latent, err := fit.LatentIntensity(k)
		if err != nil {
			return err
		}
		figure.Plots = append(figure.Plots, ppplot.Intensity(fit.Domain, latent).Titled(fit.Names[k]))
	}
	return s.finish(ctx, figure, "What all years share, and the intensity behind the first year and the last.", fit, years...)
}

func trackHotSpots(ctx context.Context, s *section) (err error) {
	years := dataset.Fires()
	for k, year := range years {
		if years[k], err = year.Spatial(); err != nil {
			return err
		}
	}
	fit, err := rmcp.Fit(ctx, years, rmcp.Settings{})
	if err != nil {
		return err
	}
	s.Fit, s.Converged, s.Warnings = fit.String(), fit.Converged, fit.Warnings
	count, err := fit.PredictCount(fit.Domain, level)
	if err != nil {
		return err
	}
	s.find("The fit chose %d hot spots. Each draws a new weight, centre and shape every year.", len(fit.Model.Components))
	s.find("A new year would have about %.0f fires (%.0f to %.0f).", count.Value, count.Lower, count.Upper)
	s.find(coarseRecords)

	figure := ppplot.NewPanels(2, ppplot.Intensity(fit.Domain, fit.Intensity).Titled("A new year"))
	for _, name := range []string{"1998", "2003", "2007"} {
		k := slices.Index(fit.Names, name)
		mixture, err := fit.Mixture(k)
		if err != nil {
			return err
		}
		p := ppplot.Window(fit.Domain).Titled(name)
		p.AddPoints(ppplot.Style{Color: ppplot.Color(-1)}, years[k])
		for j, spot := range mixture.Spots {
			p.AddEllipses(ppplot.Style{Color: ppplot.Color(j), Dashed: j >= 8}, ppplot.Ellipse{Center: spot.Mean, Covariance: spot.Covariance, Level: 0.5})
		}
		figure.Plots = append(figure.Plots, p)
	}
	return s.finish(ctx, figure, "The mean intensity, and three years' hot spots. Each ellipse holds half of its spot.", fit, years...)
}
