/** Whether a space's unknowns are cell values and facet fluxes. */
export const isVolumeSpace = (space: { name: string } | undefined): boolean =>
  space?.name === "finite_volume" || space?.name === "raviart_thomas";
