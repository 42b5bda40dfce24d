package ppio

import (
	"fmt"
	"iter"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/coxpp/coxpp/internal/fault"
)

// A Projection takes longitude and latitude to kilometres east and north of
// its centre, and back. It is Lambert's azimuthal equal-area projection of
// the WGS 84 ellipsoid, so areas, and with them intensities, are exact
// everywhere. Distances are right to 0.1% within 500 km of the centre, and to
// 1% within 1,700 km. The date line and the poles need no special care.
type Projection struct {
	Lon, Lat float64 // The centre, in degrees east and north.
}

// The WGS 84 ellipsoid.
const (
	equatorialRadius = 6378.137 // km
	flattening       = 1 / 298.257223563
	eccentricity2    = flattening * (2 - flattening)
	degree           = math.Pi / 180
)

var (
	eccentricity   = math.Sqrt(eccentricity2)
	polarArea      = zoneArea(1)
	authalicRadius = equatorialRadius * math.Sqrt(polarArea/2)
)

// Forward returns the place, in kilometres, of a longitude and latitude.
func (p Projection) Forward(lon, lat float64) (r2.Vec, error) {
	if err := p.validate(); err != nil {
		return r2.Vec{}, err
	}
	v, err := p.plane().forward(r2.Vec{X: lon, Y: lat})
	if err != nil {
		return r2.Vec{}, fmt.Errorf("ppio: %w", err)
	}
	return v, nil
}

// Inverse returns the longitude, from -180 to 180, and the latitude of a
// place in kilometres.
func (p Projection) Inverse(v r2.Vec) (lon, lat float64, err error) {
	if err := p.validate(); err != nil {
		return 0, 0, err
	}
	at, err := p.plane().inverse(v)
	return at.X, at.Y, err
}

// WKT returns the projection as well-known text. Saved beside an ESRI ASCII
// grid, with the extension .prj, it tells a GIS where the grid lies.
func (p Projection) WKT() string {
	return fmt.Sprintf(`PROJCS["Local_Equal_Area",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",`+
		`SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],`+
		`PROJECTION["Lambert_Azimuthal_Equal_Area"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],`+
		`PARAMETER["Central_Meridian",%v],PARAMETER["Latitude_Of_Origin",%v],UNIT["Kilometer",1000.0]]`, p.Lon, p.Lat)
}

func (p Projection) validate() error {
	if !inDegrees(r2.Vec{X: p.Lon, Y: p.Lat}) {
		return fault.Settings("ppio: the projection's centre is longitude %g, latitude %g: want degrees, with a latitude from -90 to 90", p.Lon, p.Lat)
	}
	return nil
}

// inDegrees reports whether v can be a longitude and a latitude.
func inDegrees(v r2.Vec) bool { return math.Abs(v.X) <= 360 && math.Abs(v.Y) <= 90 }

// zoneArea is Snyder's q: the area between the equator and the latitude with
// the given sine, in units of π times the squared equatorial radius.
func zoneArea(sin float64) float64 {
	return (1 - eccentricity2) * (sin/(1-eccentricity2*sin*sin) + math.Atanh(eccentricity*sin)/eccentricity)
}

// authalic returns the sine and cosine of the latitude that has the same zone
// area on a sphere.
func authalic(lat float64) (sin, cos float64) {
	sin = max(-1, min(1, zoneArea(math.Sin(lat*degree))/polarArea))
	return sin, math.Sqrt((1 - sin) * (1 + sin))
}

// A plane is a Projection with its constants worked out. The formulas are
// those of Snyder (1987), Map Projections: A Working Manual, chapter 24.
type plane struct {
	lon      float64
	sin, cos float64 // of the centre's authalic latitude
	stretch  float64 // makes the scale at the centre equal on both axes
}

func (p Projection) plane() plane {
	pl := plane{lon: p.Lon, stretch: 1}
	pl.sin, pl.cos = authalic(p.Lat)
	if sin, cos := math.Sincos(p.Lat * degree); pl.cos > 1e-4 { // It tends to 1 at the poles.
		pl.stretch = equatorialRadius * cos / math.Sqrt(1-eccentricity2*sin*sin) / (authalicRadius * pl.cos)
	}
	return pl
}

func (p plane) forward(at r2.Vec) (r2.Vec, error) {
	if !inDegrees(at) {
		return r2.Vec{}, fault.Data("longitude %g, latitude %g is not on Earth: check that the two are not exchanged, "+
			"or for a plane set the option Coordinates to Planar", at.X, at.Y)
	}
	sin, cos := authalic(at.Y)
	sinLon, cosLon := math.Sincos(math.Remainder(at.X-p.lon, 360) * degree)
	nearness := 1 + p.sin*sin + p.cos*cos*cosLon
	if !(nearness > 1e-9) {
		return r2.Vec{}, fault.Data("longitude %g, latitude %g is opposite the projection's centre: choose a nearer centre", at.X, at.Y)
	}
	b := authalicRadius * math.Sqrt(2/nearness)
	return r2.Vec{X: b * p.stretch * cos * sinLon, Y: b / p.stretch * (p.cos*sin - p.sin*cos*cosLon)}, nil
}

func (p plane) inverse(v r2.Vec) (r2.Vec, error) {
	x, y := v.X/p.stretch/authalicRadius, v.Y*p.stretch/authalicRadius
	rho2 := x*x + y*y
	if !(rho2 < 4) {
		return r2.Vec{}, fault.Data("ppio: (%g, %g) is off the map of the Earth: check that it is in kilometres", v.X, v.Y)
	}
	// The place on the unit sphere, with the centre's meridian in front.
	k, up := math.Sqrt(1-rho2/4), 1-rho2/2
	east, front, north := k*x, up*p.cos-k*y*p.sin, up*p.sin+k*y*p.cos
	beta := math.Atan2(north, math.Hypot(east, front))
	// Snyder's series (3-18) is good to 2 mm; one correction removes that.
	lat := geodetic(beta)
	if math.Abs(lat) < 89.9 {
		lat += lat - geodetic(math.Atan2(authalic(lat)))
	}
	return r2.Vec{X: math.Remainder(p.lon+math.Atan2(east, front)/degree, 360), Y: lat}, nil
}

// geodetic returns the latitude, in degrees, of an authalic one in radians.
func geodetic(beta float64) float64 {
	const e2, e4, e6 = eccentricity2, eccentricity2 * eccentricity2, eccentricity2 * eccentricity2 * eccentricity2
	return (beta + (e2/3+31*e4/180+517*e6/5040)*math.Sin(2*beta) +
		(23*e4/360+251*e6/3780)*math.Sin(4*beta) + 761*e6/45360*math.Sin(6*beta)) / degree
}

// centredOn returns the projection about the middle of some places: that of
// their bounding box, or the nearer pole if they surround it.
func centredOn(places iter.Seq[r2.Vec]) Projection {
	var first, lo, hi r2.Vec
	n := 0
	for v := range places {
		if n++; n == 1 {
			first, lo, hi = v, v, v
		}
		v.X = unwrap(v.X, first.X)
		lo = r2.Vec{X: min(lo.X, v.X), Y: min(lo.Y, v.Y)}
		hi = r2.Vec{X: max(hi.X, v.X), Y: max(hi.Y, v.Y)}
	}
	p := Projection{Lon: math.Remainder((lo.X+hi.X)/2, 360), Lat: (lo.Y + hi.Y) / 2}
	if hi.X-lo.X > 180 && lo.Y*hi.Y > 0 {
		return Projection{Lat: math.Copysign(90, p.Lat)}
	}
	return p
}

// unwrap returns the longitude equal to lon that is nearest to near.
func unwrap(lon, near float64) float64 {
	if math.Abs(lon-near) <= 180 {
		return lon
	}
	return lon - 360*math.Round((lon-near)/360)
}
