export const VOLUME_CODES = {
  "mesh-not-admissible":
    "A two-point flux divides by the distance between the circumcentres of two cells, which here is zero or negative. Squares cut into right triangles always fail. Use `diagonal = acute`, or `raviart_thomas`.",
  "two-point-inconsistent":
    "Two-point fluxes do not converge to the solution if the coefficient is anisotropic (an error), and converge slowly if it is averaged arithmetically across a jump. Use `raviart_thomas`, or the harmonic mean.",
};
