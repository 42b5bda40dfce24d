package npshrink

import "math"

// harmonics accumulates the posterior mean shape (33) on the circle as a
// Fourier series. Given the labels, a cluster's predictive density has the
// coefficients A_k(κ) A_k(κR) exp(ikφ), where A_k = I_k/I_0 and its events sum
// to R exp(iφ). So the centres are integrated out, every sweep counts, and the
// result stays a few dozen numbers.
type harmonics struct {
	sum     []complex128 // the coefficients from k = 1, summed over states
	states  int
	tooFine bool // a state needed more than maxHarmonics

	kernel, center []float64
}

const maxHarmonics = 512

// harmonicsFor returns the k from which A_k(κ) is below 1e-13.
func harmonicsFor(kappa float64) float64 { return 8*math.Sqrt(kappa) + 12 }

func (h *harmonics) add(s *sampler) {
	kappa := kappaOf(s.scaleOf(s.size))
	terms := harmonicsFor(kappa)
	if h.tooFine = h.tooFine || terms > maxHarmonics; h.tooFine {
		return
	}
	n := int(terms)
	for len(h.sum) < n {
		h.sum, h.kernel, h.center = append(h.sum, 0), append(h.kernel, 0), append(h.center, 0)
	}
	h.states++
	besselRatios(h.kernel[:n], kappa)
	for label := range s.clusters {
		k := &s.clusters[label]
		length := math.Sqrt(k.mean.distance2(site{}))
		if k.n == 0 || length == 0 {
			continue
		}
		besselRatios(h.center[:n], kappa*float64(k.n)*length)
		cos, sin := k.mean.x/length, k.mean.y/length
		term := complex(float64(k.n)/(s.mass+float64(s.seated)), 0)
		for j, ratio := range h.center[:n] {
			ratio *= h.kernel[j]
			term *= complex(ratio*cos, ratio*sin)
			h.sum[j] += term
		}
	}
}

// besselRatios sets dst[k-1] to I_k(x)/I_(k-1)(x) by backward recurrence. The
// start is right to order 1/x², and where x is small the recurrence forgets it.
func besselRatios(dst []float64, x float64) {
	order := float64(len(dst) + 1)
	ratio := x / (order - 0.5 + math.Sqrt(x*x+order*order-0.25))
	for k := len(dst); k > 0; k-- {
		ratio = x / (2*float64(k) + x*ratio)
		dst[k-1] = ratio
	}
}

// A series holds Fourier coefficients from k = 1, as cosine and sine.
type series [][2]float64

// meanSeries pools the chains' sums. It returns nil if any gave up.
func meanSeries(chains []*harmonics) series {
	var mean series
	states := 0
	for _, h := range chains {
		if h == nil || h.tooFine {
			return nil
		}
		states += h.states
	}
	for _, h := range chains {
		for k, c := range h.sum {
			if k == len(mean) {
				mean = append(mean, [2]float64{})
			}
			mean[k][0] += real(c) / float64(states)
			mean[k][1] += imag(c) / float64(states)
		}
	}
	return mean
}

// at returns the density, relative to the uniform, at a site on the unit circle.
func (s series) at(p site) float64 {
	sum, turn, step := 0.0, complex(1, 0), complex(p.x, p.y)
	for _, c := range s {
		turn *= step
		sum += c[0]*real(turn) + c[1]*imag(turn)
	}
	return 1 + 2*sum
}

// between returns the mass from one angle to another.
func (s series) between(from, to float64) float64 {
	sum, middle, half := 0.0, (from+to)/2, (to-from)/2
	for i, c := range s {
		k := float64(i + 1)
		sin, cos := math.Sincos(k * middle)
		sum += (c[0]*cos + c[1]*sin) * math.Sin(k*half) / k
	}
	return (half + 2*sum) / math.Pi
}
