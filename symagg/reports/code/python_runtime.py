"""The source of the helpers that exported Python may call. r_runtime.py has their twins."""

HELPERS = {
    "equal": '''
def _equal(a, b):
    """Equal apart from rounding."""
    return abs(a - b) <= 1e-10 * min(abs(a), abs(b))
''',
    "exceeds": '''
def _exceeds(a, b):
    """Greater, and not just by rounding."""
    return a > b and not _equal(a, b)
''',
    "in_order": '''
def _in_order(found):
    """The values of (key, value) pairs, by increasing key."""
    return [value for _, value in sorted(found, key=lambda pair: pair[0])]
''',
    "lambert_w": '''
def _lambert_w(x, branch=0):
    """The real w with w exp(w) = x: at least -1 on branch 0, and at most -1 on branch -1."""
    gap = np.e * x + 1
    if not -1e-15 < gap < np.inf or (branch and x >= 0):
        return np.nan
    if x < -0.25:
        p = np.sqrt(2 * max(gap, 0)) * (-1 if branch else 1)
        w = -1 + p - p**2 / 3
        if abs(p) < 1e-5:
            return w
    else:
        w = np.log(-x) - np.log(-np.log(-x)) if branch else np.log1p(x)
    for _ in range(30):  # Halley's iteration
        residual = w - x * np.exp(-w)
        w -= residual / (w + 1 - (w + 2) * residual / (2 * w + 2))
    return w
''',
    "all_roots": '''
def _all_roots(coefficients):
    """Of a polynomial, highest power first; by falling modulus, then real and imaginary part."""
    roots = np.roots(coefficients) if np.isfinite(coefficients).all() else []
    return sorted(roots, key=lambda z: [-float(f"{x:.9e}") for x in (abs(z), z.real, z.imag)])
''',
    "largest_root": '''
def _largest_root(coefficients):
    """The largest real root. Rounding can give a double root a small imaginary part."""
    real = [z.real for z in _all_roots(coefficients) if abs(z.imag) <= 1e-6 * abs(z)]
    return max(real, default=np.nan)
''',
    "polynomial_root": '''
def _polynomial_root(number, coefficients):
    """The root of this rank, counting from 1."""
    roots = _all_roots(coefficients)
    z = roots[number - 1] if number <= len(roots) else np.nan
    return z if z.imag else z.real
''',
    "power_entry": '''
def _power_entry(base, k, i, j):
    """Entry (i, j) of the k-th power of a matrix, counting from 1."""
    if k < 0 or k % 1 != 0:
        return np.nan
    return np.linalg.matrix_power(np.array(base, dtype=float), int(k))[i - 1, j - 1]
''',
    "or_nan": '''
def _or_nan(f):
    """A search goes far out, where a function that uses the math module raises an error."""

    def safe(*x):
        try:
            return f(*x)
        except (ArithmeticError, ValueError):
            return np.nan

    return safe
''',
    "positive_roots": '''
def _positive_roots(equation):
    """Where it crosses zero from 1e-30 to 1e30, by a logarithmic scan and bisection."""
    f = _or_nan(equation)

    def narrow(inside, outside, holds):
        for _ in range(60):
            middle = np.sqrt(inside * outside)
            inside, outside = (middle, outside) if holds(f(middle)) else (inside, middle)
        return inside, outside

    x = 10 ** np.linspace(-30, 30, 6000)
    y = np.array([f(point) for point in x], dtype=float)
    defined, size, extra = np.isfinite(y), abs(y), []
    # Look closer at each edge of the domain, and at each dip that may hide two roots.
    for i in np.flatnonzero(defined[:-1] != defined[1:]):
        ends = (x[i], x[i + 1]) if defined[i] else (x[i + 1], x[i])
        extra.append(narrow(*ends, np.isfinite)[0])
    left, here, right = size[:-2], size[1:-1], size[2:]
    for i in np.flatnonzero((here <= left) & (here <= right) & (3 * here < left + right)):
        low, high, sign = x[i], x[i + 2], np.sign(y[i])
        for _ in range(50):
            a, b = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (low, b) if sign * f(a) < sign * f(b) else (a, high)
        extra.append(low)
    points = [*zip(x, y), *[(point, f(point)) for point in extra]]
    points = sorted((point, value) for point, value in points if value != 0)

    roots, noise = [], 0
    for (a, at_a), (b, at_b) in zip(points, points[1:]):
        if np.sign(at_a) * np.sign(at_b) == -1 and np.isfinite([at_a, at_b]).all():
            a, b = narrow(a, b, lambda value: np.sign(value) == np.sign(at_a))
            rest = abs(f(a) - f(b)) / abs(at_a - at_b)  # tiny at a root, and huge at a pole
            if rest < 0.01:
                roots.append(b)
            elif rest < 1e6 and b < 1e-6:  # a jump this far down is rounding, as in 1 - exp(-x)
                noise = 10 * b
    return [root for root in roots if root > noise]
''',
    "positive_solutions": '''
def _positive_solutions(f, count):
    """Positive zeros of f, by Newton's method from 200 fixed starts. It may miss some."""

    def residual(logs):
        return np.zeros(count) + _or_nan(f)(*np.exp(logs))

    found = []
    for start in range(1, 201):
        spread = start * 2 ** (np.arange(1, count + 2) / (count + 2)) % 1
        logs = np.log(10) * (6 * spread[0] + 2 * spread[1:] - 3)
        for _ in range(50):
            here = residual(logs)
            slopes = [(residual(logs + shift) - here) / 1e-7 for shift in 1e-7 * np.eye(count)]
            try:
                step = np.linalg.solve(np.transpose(slopes), here)
            except np.linalg.LinAlgError:
                break
            size = abs(step).max()
            if not np.isfinite(size):
                break
            logs = logs - step / max(1, size)
            if size < 1e-11:
                if all(abs(logs - old).max() > 1e-7 for old in found):
                    found.append(logs)
                break
    return [np.exp(logs) for logs in found]
''',
}
