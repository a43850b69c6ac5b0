export const ENERGY_CODES = {
  "sharpness-uncertified":
    "The matrix of the last linearization varies so much round one vertex that the energy estimator is not certified to be close to the error. Any bound still holds. Refine the mesh, or use `zarantonello`, whose matrix is constant.",
};
