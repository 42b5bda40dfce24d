# Times one task in spatstat, and prints the median of its runs in seconds.
# Usage, from the module's folder: Rscript spatstat.R TASK

suppressPackageStartupMessages(library(spatstat))
set.seed(1)

trees <- function(keep = c("train", "test")) {
  rows <- read.csv("internal/dataset/data/bei.csv")
  rows <- rows[rows$fold %in% keep, ]
  ppp(rows$x, rows$y, c(0, 1000), c(0, 500))
}

# Each task prepares its data, and returns the work to be timed.
tasks <- list(
  smooth = function() {
    X <- trees("train")
    function() densityAdaptiveKernel(X, bw = bw.abram(X, h0 = bw.ppl(X)), dimyx = 128)
  },
  k_bei = function() {
    X <- trees()
    function() Kest(X, correction = "translate")
  },
  k_large = function() {
    X <- runifpoint(100000)
    function() Kest(X, rmax = 0.02, correction = "translate", nlarge = Inf)
  },
  envelope = function() {
    X <- trees()
    function() envelope(X, Kest, nsim = 99, correction = "translate", verbose = FALSE)
  },
  thomas = function() {
    function() rThomas(kappa = 100000, scale = 0.001, mu = 10)
  }
)

# Up to 15 runs, in about 3 seconds. The first, which loads code, counts only if
# there is no time for another.
median_time <- function(work) {
  times <- numeric()
  while (length(times) < 15 && sum(times) < 3) {
    gc()
    start <- Sys.time()
    work()
    times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  }
  median(if (length(times) > 1) times[-1] else times)
}

task <- commandArgs(trailingOnly = TRUE)[1]
if (task == "version") {
  cat("spatstat", format(packageVersion("spatstat")), "in R", format(getRversion()), "\n")
} else {
  work <- tasks[[task]]()
  cat(median_time(work), "\n")
}
