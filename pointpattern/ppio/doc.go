// Package ppio reads point patterns from files as people save them, and
// writes patterns, windows and grids for spreadsheets and GIS.
//
// # Reading
//
// [ReadCSV] is the short way: a file and a domain give one pattern for each
// replicate. [ReadTable] needs no domain and reports everything that it found:
// columns, labels, parents, bounds, calendar and projection. Both also read
// GeoJSON points. [ReadWindow] reads a GeoJSON polygon.
//
// With the zero [CSVOptions] they work out the separator, the decimal mark, the
// encoding, gzip, titles and comments above the header, the row names of R and
// pandas, and the spelling of dates. Where a file has two sensible readings,
// as with 01/02/2024 or 1,234, the error names the option that settles it. An
// error about a row is a [*LineError], which counts the file's own lines.
//
// Columns are found by name, in any order and letter case:
//
//	planar places   x and y; easting and northing; x_coord, POINT_X and their kin
//	degrees         lon, long, lng or longitude; lat or latitude
//	time            t; time, timestamp, datetime, date; a date beside a time of day
//	others          replicate, label, parent
//
// A name may have other words, as in "End Station Latitude", and a unit, as in
// "x (km)". [Columns] names any others.
//
// # Degrees
//
// Longitude and latitude are never taken for a plane. A [Projection] takes them
// to kilometres, with exact areas, and takes results back.
//
// # Dates
//
// Dates become numbers on a [pointpattern.Calendar], which the patterns keep so
// that results can be given as dates. The option Split makes a replicate of
// each day, week or year. Periods without events are kept, since a day on which
// nothing happened is data; DropEmpty is for days that nobody recorded.
//
// # Limits
//
// Reading stops with an error of kind [github.com/coxpp/coxpp.ErrLimit] past
// 8 GiB of delimited text or 1 GiB of GeoJSON (after decompression), 1 MiB in a
// line of delimited text, 100 million rows, 10 million names in a column, a
// million periods, 2 million vertices, or 64 levels of JSON.
package ppio
