//go:build !amd64 || noasm

package vec

const useAVX2 = false
