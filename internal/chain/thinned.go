package chain

// Thinned keeps an evenly spaced subset of a sequence whose length is not known
// in advance, such as a chain's latent states. Once it has been offered Max items
// it holds between Max/2 and Max of them.
type Thinned[T any] struct {
	Max int // At least 2.

	items   []T
	shift   int // It keeps one item in every 2^shift.
	offered int
}

// Offer considers the next item of the sequence, and calls snapshot only if it
// keeps that item.
func (t *Thinned[T]) Offer(snapshot func() T) {
	index := t.offered
	t.offered++
	if index%(1<<t.shift) == 0 && len(t.items) >= max(t.Max, 2) {
		n := (len(t.items) + 1) / 2
		for i := range n {
			t.items[i] = t.items[2*i]
		}
		clear(t.items[n:])
		t.items = t.items[:n]
		t.shift++
	}
	if index%(1<<t.shift) == 0 {
		t.items = append(t.items, snapshot())
	}
}

// Items returns the items kept. Item i was offered at position i·Stride().
func (t *Thinned[T]) Items() []T { return t.items }

// Stride returns the spacing of the items kept.
func (t *Thinned[T]) Stride() int { return 1 << t.shift }
