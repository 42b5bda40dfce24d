//go:build !study

package cluster

// gewekeScale multiplies the lengths of the joint-distribution tests.
const gewekeScale = 1
