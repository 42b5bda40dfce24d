package npshrink

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/saved"
	"github.com/coxpp/coxpp/pointpattern"
	"github.com/coxpp/coxpp/posterior"
)

const formatVersion = 1

type savedResult struct {
	Pattern   *pointpattern.Pattern `json:"pattern"`
	Settings  savedSettings         `json:"settings"`
	Draws     *posterior.Draws      `json:"draws"`
	Converged bool                  `json:"converged"`
	Warnings  []string              `json:"warnings"`
	States    []savedState          `json:"states"`
	Series    [][2]float64          `json:"series,omitzero"`
}

type savedSettings struct {
	Kernel       savedKernel `json:"kernel"`
	CustomBase   bool        `json:"custom_base"`
	Mass         float64     `json:"mass"`
	PriorShape   float64     `json:"prior_shape"`
	PriorScale   float64     `json:"prior_scale"`
	Exposure     float64     `json:"exposure"`
	MinBandwidth float64     `json:"min_bandwidth"`
	Chains       int         `json:"chains"`
	Warmup       int         `json:"warmup"`
	Draws        int         `json:"draws"`
	MaxDraws     int         `json:"max_draws"`
	Seed         uint64      `json:"seed,string"`
}

type savedKernel struct {
	Kind      string  `json:"kind"`
	Kappa     float64 `json:"kappa,omitzero"`
	Bandwidth float64 `json:"bandwidth,omitzero"`
	Spread    float64 `json:"spread,omitzero"`
	OneScale  bool    `json:"one_scale,omitzero"`
}

// A savedState is in working coordinates. A cluster is its number of events, its
// centre's x and y, and its scale.
type savedState struct {
	Mass     float64      `json:"mass"`
	LogScale float64      `json:"log_scale"`
	Spread   float64      `json:"spread,omitzero"`
	Clusters [][4]float64 `json:"clusters"`
}

// Save writes the result as JSON, with the events. Functions cannot be saved, so
// a result with a [CustomKernel] or a [Base] must be read by [LoadCustom].
func (r *Result) Save(w io.Writer) error {
	if r.empty() || r.Draws == nil {
		return errNoFit
	}
	s := r.settings
	out := savedResult{
		Pattern: r.shape.events, Draws: r.Draws, Converged: r.Converged, Warnings: r.Warnings, Series: r.shape.series,
		Settings: savedSettings{
			Kernel: saveKernel(s.Kernel), CustomBase: !s.Base.isZero(), Mass: s.Mass,
			PriorShape: s.Prior.Shape, PriorScale: s.Prior.Scale, Exposure: s.Exposure, MinBandwidth: s.MinBandwidth,
			Chains: s.Chains, Warmup: s.Warmup, Draws: s.Draws, MaxDraws: s.MaxDraws, Seed: s.Seed,
		},
	}
	for _, st := range r.shape.states {
		clusters := make([][4]float64, len(st.clusters))
		for i, c := range st.clusters {
			clusters[i] = [4]float64{c.weight, c.center.x, c.center.y, c.scale}
		}
		out.States = append(out.States, savedState{st.mass, st.size, st.spread, clusters})
	}
	return saved.Write(w, "npshrink", formatVersion, out)
}

func saveKernel(kernel Kernel) savedKernel {
	switch k := kernel.(type) {
	case VonMises:
		return savedKernel{Kind: "von_mises", Kappa: k.Kappa}
	case Gaussian:
		return savedKernel{Kind: "gaussian", Bandwidth: k.Bandwidth, Spread: k.Spread, OneScale: k.OneScale}
	case GaussianLine:
		return savedKernel{Kind: "gaussian_line", Bandwidth: k.Bandwidth}
	}
	return savedKernel{Kind: "custom"}
}

// Load reads a result that [Result.Save] wrote. It answers every query as the
// original did.
func Load(r io.Reader) (*Result, error) { return LoadCustom(r, CustomKernel{}, Base{}) }

// LoadCustom is [Load] for a fit that used a kernel or a base of the caller's
// own. They must be the ones that it used; leave zero one that it did not.
func LoadCustom(r io.Reader, k CustomKernel, b Base) (*Result, error) {
	var in savedResult
	if _, err := saved.Read(r, "npshrink", formatVersion, &in); err != nil {
		return nil, err
	}
	t := in.Settings
	s := Settings{
		Base: b, Mass: t.Mass, Prior: Prior{t.PriorShape, t.PriorScale}, Exposure: t.Exposure, MinBandwidth: t.MinBandwidth,
		Chains: t.Chains, Warmup: t.Warmup, Draws: t.Draws, MaxDraws: t.MaxDraws, Seed: t.Seed,
	}
	switch t.Kernel.Kind {
	case "von_mises":
		s.Kernel = VonMises{t.Kernel.Kappa}
	case "gaussian":
		s.Kernel = Gaussian{t.Kernel.Bandwidth, t.Kernel.Spread, t.Kernel.OneScale}
	case "gaussian_line":
		s.Kernel = GaussianLine{t.Kernel.Bandwidth}
	case "custom":
		s.Kernel = k
	default:
		return nil, saved.Damaged("npshrink", fmt.Errorf("the kernel's kind is %.40q", t.Kernel.Kind))
	}
	custom := t.Kernel.Kind == "custom"
	if custom != (k.Density != nil || k.Sample != nil) || t.CustomBase == b.isZero() {
		return nil, fault.Settings("npshrink: the saved fit has custom kernel: %t, custom base: %t: pass LoadCustom just the functions that it used", custom, t.CustomBase)
	}
	result, err := in.restore(s)
	if err != nil {
		return nil, saved.Damaged("npshrink", err)
	}
	return result, nil
}

func (in *savedResult) restore(s Settings) (*Result, error) {
	if in.Pattern == nil || len(in.Draws.Names()) == 0 || len(in.States) == 0 || s.Exposure == 0 || s.Prior.Shape == 0 {
		return nil, errors.New("it lacks its pattern, settings, draws or states")
	}
	p, s, err := s.resolve(in.Pattern)
	if err != nil {
		return nil, err
	}
	states := make([]state, len(in.States))
	for i, st := range in.States {
		if states[i], err = st.restore(p, in.Pattern.Len()); err != nil {
			return nil, fmt.Errorf("state %d: %w", i, err)
		}
	}
	if err := checkSeries(p, in.Series); err != nil {
		return nil, err
	}
	sh, err := newShape(context.Background(), p, in.Pattern, states, in.Series, s.Seed)
	if err != nil {
		return nil, err
	}
	r := newResult(sh, s)
	r.Draws, r.Converged, r.Warnings = in.Draws, in.Converged, in.Warnings
	return r, nil
}

func checkSeries(p *process, s series) error {
	if s != nil && (!p.frame.periodic || p.conjugate == nil || len(s) == 0 || len(s) > maxHarmonics) {
		return fmt.Errorf("it has a series of %d terms that does not suit its kernel", len(s))
	}
	for k, c := range s {
		if !(math.Hypot(c[0], c[1]) <= 1) {
			return fmt.Errorf("term %d of its series is %g", k, c)
		}
	}
	return nil
}

func (in savedState) restore(p *process, events int) (state, error) {
	const rounding, farOut = 1e-9, 1e6
	st := state{hyper{in.Mass, in.LogScale, in.Spread}, make([]component, len(in.Clusters))}
	switch {
	case !(in.Mass > 0 && in.Mass <= mostMassAllowed) || !p.learnMass && in.Mass != p.fixed.mass:
		return st, fmt.Errorf("the mass is %g", in.Mass)
	case !(math.Abs(in.LogScale) < 100) || !p.learnSize && p.custom == nil && math.Abs(in.LogScale-p.fixed.size) > rounding:
		return st, fmt.Errorf("the log scale is %g", in.LogScale)
	case !(in.Spread >= 0 && in.Spread < 1000) || p.perCluster != (in.Spread > 1e-9):
		return st, fmt.Errorf("the spread is %g", in.Spread)
	}
	left := float64(events)
	for i, c := range in.Clusters {
		n, center, scale := c[0], site{c[1], c[2]}, c[3]
		radius2 := center.distance2(site{})
		ok := n >= 1 && n == math.Floor(n) && scale >= p.finest*(1-rounding) && scale <= p.widest*(1+rounding)
		switch {
		case p.frame.periodic:
			ok = ok && math.Abs(radius2-1) < rounding
		case p.frame.dims == 1:
			ok = ok && center.y == 0 && radius2 < farOut
		}
		a := atom{logBase: math.Inf(-1)}
		if ok {
			a = p.place(center, math.Log(scale), scale)
		}
		if !a.allowed() {
			return st, cmp.Or(p.failed(), fmt.Errorf("cluster %d is %g", i, c))
		}
		st.clusters[i], left = a.component(n), left-n
	}
	if left != 0 {
		return st, fmt.Errorf("its clusters hold %g of %d events", float64(events)-left, events)
	}
	return st, nil
}
