"""What a table means as a baseline or an endline: ids, covariates, outcomes and joins."""
