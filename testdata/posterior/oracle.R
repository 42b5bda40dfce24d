# Writes oracle.json: chains of several kinds, and what R's posterior package says of them.
# Run from this folder: Rscript oracle.R
library(posterior)
set.seed(1)
ar <- function(n, chains, phi) sapply(seq_len(chains), function(c) as.numeric(arima.sim(list(ar = phi), n)))
cases <- list(
  independent = matrix(rnorm(400), 100, 4),
  correlated = ar(250, 4, 0.8),
  antithetic = ar(200, 2, -0.7),
  odd = ar(101, 3, 0.4),
  single = ar(300, 1, 0.5),
  shifted = ar(400, 3, 0.5) + rep(c(0, 0, 2), each = 400),
  spread = matrix(rnorm(400), 100, 4) * rep(c(1, 1, 1, 4), each = 100),
  heavy = matrix(rcauchy(400), 100, 4),
  counts = matrix(rpois(600, 3), 150, 4),
  capped = pmin(matrix(rnorm(400), 100, 4), 1),
  short = matrix(rnorm(32), 8, 4),
  constant = matrix(2.5, 20, 2)
)
out <- lapply(cases, function(x) {
  x <- round(x, 3)
  q <- unname(quantile(x, c(0.025, 0.5, 0.975)))
  list(chains = t(x), want = suppressWarnings(list(
    Mean = mean(x), SD = sd(x), Lower = q[1], Median = q[2], Upper = q[3],
    MCSE = mcse_mean(x), RHat = rhat(x), BulkESS = ess_bulk(x), TailESS = ess_tail(x))))
})
jsonlite::write_json(list(method = paste("R package posterior", packageVersion("posterior")), cases = out),
  "oracle.json", auto_unbox = TRUE, digits = NA, na = "null")
