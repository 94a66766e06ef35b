"""The Lovász extension, submodular minimisation, the linear programs and their solvers."""
