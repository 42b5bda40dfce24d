# Writes oracle.json: spatstat's and R's values for the data in internal/dataset.
# Run from this folder: Rscript oracle.R DIR, where DIR holds redwood.csv,
# bei.csv, fires.csv, fires.geojson and coal.csv.
suppressMessages({library(spatstat); library(jsonlite)})
dir <- commandArgs(TRUE)[1]
read <- function(name) read.csv(file.path(dir, paste0(name, ".csv")))
pattern <- function(d, w) suppressWarnings(ppp(d$x, d$y, window = w))

ring <- fromJSON(file.path(dir, "fires.geojson"))$coordinates[1, , ]
ring <- ring[-nrow(ring), ]
region <- owin(poly = list(x = ring[, 1], y = ring[, 2]))
f <- read("fires")
years <- lapply(split(f, f$replicate), pattern, region)

# The distances avoid the lattices to which the coordinates are rounded.
steps <- 16
cases <- list(
  redwood = list(X = pattern(read("redwood"), owin(c(0, 1), c(-1, 0))), rmax = 0.24713),
  bei = list(X = pattern(read("bei"), owin(c(0, 1000), c(0, 500))), rmax = 123.4567),
  fires2007 = list(X = years[["2007"]], rmax = 61.2347))

# An intensity that triples from left to right.
ramp <- function(X) {
  b <- Frame(X)$xrange
  intensity(X) * (0.5 + (X$x - b[1]) / diff(b))
}

summaries <- function(case) {
  X <- case$X
  r <- seq(0, case$rmax, length.out = steps + 1)
  fine <- seq(0, case$rmax, length.out = 512 * steps + 1)
  coarse <- seq(1, length(fine), by = 512)
  edge <- c("translate", "isotropic", "border")
  k <- Kest(X, r = r, correction = edge[1:2], nlarge = Inf)
  inhom <- function(edge, ...) Kinhom(X, ramp(X), r = r, correction = edge, nlarge = Inf, ...)
  ki <- inhom(edge[1:2], renormalise = FALSE)
  kn <- inhom(edge[1:2], renormalise = TRUE, normpower = 2)
  # The border estimate is asked for alone. Beside another correction, version
  # 3.0.6 departs from the definition on the fires' polygon by up to 11%.
  kb <- Kest(X, r = r, correction = "border")$border
  kib <- inhom("border", renormalise = FALSE)$border
  g <- pcf(X, r = fine, correction = edge[1:2], divisor = "r")
  nn <- Gest(X, r = fine / 8, correction = c("rs", "km"))
  list(MaxDistance = case$rmax,
       K = list(Translation = k$trans, Isotropic = k$iso, Border = kb),
       Inhomogeneous = list(Translation = ki$trans, Isotropic = ki$iso, Border = kib),
       Renormalized = list(Translation = kn$trans, Isotropic = kn$iso),
       PairCorrelation = list(Translation = g$trans[coarse[-1]], Isotropic = g$iso[coarse[-1]]),
       G = list(KaplanMeier = nn$km[coarse], Border = nn$rs[coarse]))
}

r <- seq(0, 20.1237, length.out = steps + 1)
late <- years[c("2004", "2005", "2006", "2007")]
pooled <- function(edge) do.call(pool, unname(lapply(late, Kest, r = r, correction = edge, ratio = TRUE)))

# Exact areas of the region's overlap with its own shifts, over its area.
shifts <- cbind(c(0.3, -2, 7.7, 0, -31.4, 55), c(0.1, 1.5, -4.2, 25, -40.3, 12))
overlap <- apply(shifts, 1, function(h) area(intersect.owin(region, shift(region, h))) / area(region))

quadrats <- function(X, nx, ny) {
  q <- quadrat.test(X, nx, ny, alternative = "clustered")
  list(NX = nx, NY = ny, Statistic = unname(q$statistic), DF = unname(q$parameter), PValue = q$p.value)
}

# Kolmogorov-Smirnov tails, exact at every size.
ks <- expand.grid(N = c(1, 2, 7, 50, 400, 401, 3000), X = c(0.55, 0.8, 0.95, 1.36, 1.9, 2.3))
ks$D <- ks$X / sqrt(ks$N)
ks <- ks[ks$D < 1, c("N", "D")]
ks$P <- mapply(function(n, d) ks.test(pmin((1:n - 1) / n + d, 1 - (n:1) * 1e-12), "punif", exact = TRUE)$p.value, ks$N, ks$D)

write_json(list(
  Version = paste("spatstat.explore", packageVersion("spatstat.explore")),
  Steps = steps,
  Cases = lapply(cases, summaries),
  Pooled = list(MaxDistance = max(r), Isotropic = pooled("isotropic")$pooliso, Border = pooled("border")$poolborder),
  Overlap = data.frame(X = shifts[, 1], Y = shifts[, 2], Share = overlap),
  Quadrats = list(redwood = quadrats(cases$redwood$X, 3, 3), bei = quadrats(cases$bei$X, 7, 3),
                  fires2007 = quadrats(cases$fires2007$X, 2, 2)),
  Kolmogorov = ks), "oracle.json", digits = I(15), auto_unbox = TRUE, pretty = TRUE)
