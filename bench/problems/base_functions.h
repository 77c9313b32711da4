#pragma once

// The classic test functions, on `size` numbers at `z`. Each has the minimum 0: Rosenbrock's at
// z = 1, the others' at z = 0.
namespace ravine::bench {

double Sphere(const double* z, int size);
double WeightedSphere(const double* z, const double* weights, int size);
double Rastrigin(const double* z, int size);
double Ackley(const double* z, int size);
double Schwefel12(const double* z, int size);
double Rosenbrock(const double* z, int size);

// out = z M, for a row vector z and a row-major square matrix M.
void Rotate(const double* z, const double* matrix, int size, double* out);

}  // namespace ravine::bench
