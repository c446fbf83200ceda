"""How water and land scatter, and how a landscape becomes scatterers."""
