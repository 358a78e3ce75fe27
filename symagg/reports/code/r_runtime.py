"""The source of the helpers that exported R may call. python_runtime.py has their twins."""

HELPERS = {
    "equal": """
# Equal apart from rounding.
.equal <- function(a, b) isTRUE(abs(a - b) <= 1e-10 * min(abs(a), abs(b)))
""",
    "exceeds": """
# Greater, and not just by rounding.
.exceeds <- function(a, b) a > b && !.equal(a, b)
""",
    "in_order": """
# The values of (key, value) pairs, by increasing key.
.in_order <- function(found) lapply(found[order(vapply(found, `[[`, 0, 1))], `[[`, 2)
""",
    "lambert_w": """
# The real w with w exp(w) = x: at least -1 on branch 0, and at most -1 on branch -1.
.lambert_w <- function(x, branch = 0) {
  gap <- exp(1) * x + 1
  if (!is.finite(gap) || gap <= -1e-15 || (branch && x >= 0)) return(NaN)
  if (x < -0.25) {
    p <- sqrt(2 * max(gap, 0)) * (if (branch) -1 else 1)
    w <- -1 + p - p^2 / 3
    if (abs(p) < 1e-5) return(w)
  } else {
    w <- if (branch) log(-x) - log(-log(-x)) else log1p(x)
  }
  for (i in 1:30) {  # Halley's iteration
    residual <- w - x * exp(-w)
    w <- w - residual / (w + 1 - (w + 2) * residual / (2 * w + 2))
  }
  w
}
""",
    "all_roots": """
# Of a polynomial, highest power first; by falling modulus, then real and imaginary part.
.all_roots <- function(coefficients) {
  if (!all(is.finite(coefficients))) return(complex(0))
  a <- coefficients[cumsum(coefficients != 0) > 0]
  degree <- length(a) - 1
  if (degree < 1) return(complex(0))
  companion <- rbind(-a[-1] / a[1], diag(1, degree - 1, degree))
  z <- eigen(companion, symmetric = FALSE, only.values = TRUE)$values
  z[order(-signif(Mod(z), 10), -signif(Re(z), 10), -signif(Im(z), 10))]
}
""",
    "largest_root": """
# The largest real root. Rounding can give a double root a small imaginary part.
.largest_root <- function(coefficients) {
  z <- .all_roots(coefficients)
  real <- Re(z[abs(Im(z)) <= 1e-6 * Mod(z)])
  if (length(real)) max(real) else NaN
}
""",
    "polynomial_root": """
# The root of this rank, counting from 1.
.polynomial_root <- function(number, coefficients) {
  z <- .all_roots(coefficients)[number]
  if (is.na(z)) NaN else if (Im(z) != 0) z else Re(z)
}
""",
    "power_entry": """
# Entry (i, j) of the k-th power of a matrix, counting from 1.
.power_entry <- function(base, k, i, j) {
  if (!isTRUE(k >= 0 && k %% 1 == 0)) return(NaN)
  power <- diag(nrow(base))
  while (k > 0) {
    if (k %% 2 == 1) power <- power %*% base
    base <- base %*% base
    k <- k %/% 2
  }
  power[i, j]
}
""",
    "positive_roots": """
# Where f crosses zero from 1e-30 to 1e30, by a logarithmic scan and bisection.
.positive_roots <- function(f) {
  narrow <- function(ends, holds) {
    for (step in 1:60) {
      middle <- sqrt(ends[1] * ends[2])
      ends[if (isTRUE(holds(f(middle)))) 1 else 2] <- middle
    }
    ends
  }

  n <- 6000
  x <- 10^seq(-30, 30, length.out = n)
  y <- vapply(x, f, 0)
  defined <- is.finite(y)
  extra <- numeric(0)
  # Look closer at each edge of the domain, and at each dip that may hide two roots.
  for (i in which(defined[-n] != defined[-1])) {
    extra <- c(extra, narrow(x[if (defined[i]) i + 0:1 else i + 1:0], is.finite)[1])
  }
  left <- abs(y[1:(n - 2)]); here <- abs(y[2:(n - 1)]); right <- abs(y[3:n])
  for (i in which(here <= left & here <= right & 3 * here < left + right)) {
    low <- x[i]; high <- x[i + 2]
    for (step in 1:50) {
      a <- (2 * low + high) / 3; b <- (low + 2 * high) / 3
      if (isTRUE(sign(y[i]) * (f(a) - f(b)) < 0)) high <- b else low <- a
    }
    extra <- c(extra, low)
  }
  x <- c(x, extra); y <- c(y, vapply(extra, f, 0))
  y[!is.finite(y)] <- NaN
  kept <- setdiff(order(x), which(y == 0))
  x <- x[kept]; y <- y[kept]

  roots <- numeric(0); noise <- 0
  for (i in which(diff(sign(y)) != 0)) {
    ends <- narrow(x[i + 0:1], function(value) sign(value) == sign(y[i]))
    rest <- abs(f(ends[1]) - f(ends[2])) / abs(y[i] - y[i + 1])  # tiny at a root, huge at a pole
    if (isTRUE(rest < 0.01)) {
      roots <- c(roots, ends[2])
    } else if (isTRUE(rest < 1e6) && ends[2] < 1e-6) {
      noise <- 10 * ends[2]  # a jump this far down is rounding, as in 1 - exp(-x)
    }
  }
  roots[roots > noise]
}
""",
    "positive_solutions": """
# Positive zeros of f, by Newton's method from 200 fixed starts. It may miss some.
.positive_solutions <- function(f, count) {
  residual <- function(logs) do.call(f, as.list(exp(logs)))
  found <- list()
  for (start in 1:200) {
    spread <- (start * 2^(1:(count + 1) / (count + 2))) %% 1
    logs <- log(10) * (6 * spread[1] + 2 * spread[-1] - 3)
    for (i in 1:50) {
      here <- residual(logs)
      slopes <- apply(diag(1e-7, count), 2, function(shift) (residual(logs + shift) - here) / 1e-7)
      step <- tryCatch(solve(slopes, here, tol = 0), error = function(e) NaN)
      size <- max(abs(step))
      if (!is.finite(size)) break
      logs <- logs - step / max(1, size)
      if (size < 1e-11) {
        distances <- vapply(found, function(old) max(abs(logs - old)), 0)
        if (all(distances > 1e-7)) found <- c(found, list(logs))
        break
      }
    }
  }
  lapply(found, exp)
}
""",
}
