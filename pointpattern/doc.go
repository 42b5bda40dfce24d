// Package pointpattern holds events in time, space or both, with the domain in
// which they were observed.
//
// A [Pattern] never travels without its [Domain], since the places and times at
// which nothing happened are data too. A domain has a [Window] in the plane, an
// [Interval] of time, or both. The boundary of each belongs to it.
//
//	w, err := pointpattern.NewRect(0, 0, 1000, 500)
//	...
//	p, err := pointpattern.New(pointpattern.Domain{Space: w}, points)
//
// [New] refuses a point outside the domain; [Clip] drops such points and says
// which. An empty pattern is valid, and so are ties. Replicates, such as one
// pattern for each day, are a slice of patterns on equal domains.
//
// Coordinates are planar, in any unit. Package ppio projects longitude and
// latitude.
//
// Patterns and windows do not change once made, and are safe for concurrent use.
package pointpattern
