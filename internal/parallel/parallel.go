// Package parallel runs the iterations of a loop on all cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns the number of goroutines that [For] uses for n iterations.
// Callers size their per-worker scratch space by it.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// For calls fn for each i in [0, n) and waits for every call to return. Calls
// that run at once have different values of worker, all below Workers(n).
//
// It starts no new call once ctx is done or a call has failed, and then returns
// the context's error or that of the lowest failing i. For one answer on any
// number of cores, fn must write its result by i, not accumulate it by worker.
func For(ctx context.Context, n int, fn func(worker, i int) error) error {
	return ForWorkers(ctx, Workers(n), n, fn)
}

// ForWorkers is [For] with at most the given number of workers, for a caller
// that keeps scratch space from one loop to the next.
func ForWorkers(ctx context.Context, workers, n int, fn func(worker, i int) error) error {
	var (
		next     atomic.Int64
		mu       sync.Mutex
		first    error
		firstIdx = n
	)
	work := func(worker int) {
		for ctx.Err() == nil {
			i := next.Add(1) - 1
			if i >= int64(n) {
				return
			}
			if err := fn(worker, int(i)); err != nil {
				next.Store(int64(n))
				mu.Lock()
				if int(i) < firstIdx {
					first, firstIdx = err, int(i)
				}
				mu.Unlock()
				return
			}
		}
	}
	var wg sync.WaitGroup
	for w := 1; w < min(workers, n); w++ {
		wg.Go(func() { work(w) })
	}
	work(0)
	wg.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	return first
}

// Blocks splits [0, n) into runs of the given size and calls fn on each as
// [For] does. The runs do not depend on the number of cores.
func Blocks(ctx context.Context, n, size int, fn func(worker, lo, hi int) error) error {
	return For(ctx, (n+size-1)/size, func(worker, b int) error {
		return fn(worker, b*size, min(n, (b+1)*size))
	})
}
