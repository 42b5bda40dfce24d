package vec

// BirthStep advances a pure birth chain by one step:
//
//	dst[k] = (stay + k·slope)·src[k] + move·src[k−1],
//
// with src[−1] taken as 0. It is quickest when the length is a multiple of 4.
func BirthStep(dst, src []float64, stay, slope, move float64) {
	dst = dst[:len(src):len(dst)]
	if useAVX2 {
		birthStepAVX2(dst, src, stay, slope, move)
		return
	}
	birthStepGo(dst, src, stay, slope, move)
}

func birthStepGo(dst, src []float64, stay, slope, move float64) {
	dst = dst[:len(src)]
	below := 0.0
	for k, p := range src {
		dst[k] = (stay+float64(k)*slope)*p + move*below
		below = p
	}
}

// BirthStepBack takes beta, which is one longer than row, back over a step whose
// weight for staying in state k is base + c(k), with c(k) = first + k·slope:
//
//	beta[k] = (base + c(k))·beta[k] + move·beta[k+1].
//
// It returns the sums of row[k] times the old beta[k], c(k)·beta[k] and beta[k+1].
func BirthStepBack(beta, row []float64, base, first, slope, move float64) (same, weighted, up float64) {
	beta = beta[: len(row)+1 : len(beta)]
	if !useAVX2 {
		return birthStepBackGo(beta, row, base, first, slope, move)
	}
	n := len(row) &^ 3
	same, weighted, up = birthStepBackAVX2(beta, row[:n], base, first, slope, move)
	s, w, u := birthStepBackGo(beta[n:], row[n:], base, first+float64(n)*slope, slope, move)
	return same + s, weighted + w, up + u
}

func birthStepBackGo(beta, row []float64, base, first, slope, move float64) (same, weighted, up float64) {
	next := beta[1:][:len(row)]
	for k, p := range row {
		here := beta[k]
		part := (first + float64(k)*slope) * here
		same, weighted, up = same+p*here, weighted+p*part, up+p*next[k]
		beta[k] = part + base*here + move*next[k]
	}
	return same, weighted, up
}
