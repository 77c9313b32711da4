#pragma once

#include <Eigen/Core>
#include <array>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

enum class Projection { kGaussian, kSparse, kBinary, kHaar, kStudent };

struct Ensemble {
  // The excess kurtosis of a projection's entries (K).
  double Kurtosis() const;

  Projection projection = Projection::kGaussian;
  int subspace_dimension = 3;  // k
  int subspaces = 0;           // M; 0 stands for infinitely many
  double freedom = 5;          // ν, for kStudent
};

// Draws a population's steps from an ensemble of Gaussians, each fitted to the selected points in a
// random subspace: Algorithm 1 of Kabán, Bootkrajang and Durrant (2016). The steps' covariance is
//
//   (tr Σ · I + (k + 1) Σ + K diag Σ) / d.
//
// `centred` is d × T with Σ = centred · centredᵀ, and tr Σ should be near 1, since most of the work
// is in single precision. `steps` is d × N. The object only holds buffers.
class EnsembleSampler {
 public:
  // Picks the cheapest of the three ways below that is exact for this ensemble.
  void Sample(const Ensemble& ensemble, const Eigen::MatrixXd& centred, Random& random,
              Eigen::MatrixXf& steps);

  // As printed, in O(dMk(T + N)). The projections are made in blocks and never held whole.
  void SampleExplicit(const Ensemble& ensemble, const Eigen::MatrixXd& centred, Random& random,
                      Eigen::MatrixXf& steps);
  // The same distribution for Gaussian projections, in O((Mk + d) N²). Returns false if the
  // subspaces' samples span fewer than N dimensions, as they must when Mk < N.
  bool SampleLinear(const Ensemble& ensemble, const Eigen::MatrixXd& centred, Random& random,
                    Eigen::MatrixXf& steps);
  // The limit of many subspaces, in O(dTN).
  void SampleInfinite(const Ensemble& ensemble, const Eigen::MatrixXd& centred, Random& random,
                      Eigen::MatrixXf& steps);

  static double Bytes(const Ensemble& ensemble, double dimension, double selected,
                      double population);

 private:
  // Subspaces are dealt to a fixed number of lanes, so that sums do not depend on the threads.
  static constexpr int kLanes = 4;
  struct Lane {
    Eigen::MatrixXf projections;  // a column for each row of the block's R
    Eigen::MatrixXf projected;    // T × rows
    Eigen::MatrixXf samples;      // N × rows
    Eigen::MatrixXf sum;
    Eigen::MatrixXf gram;
  };

  template <typename Work>
  int ForEachBlock(const Ensemble& ensemble, Random& random, const Work& work);

  std::array<Lane, kLanes> lanes_;
  Eigen::MatrixXf single_;  // `centred`, or its orthonormal basis
  Eigen::MatrixXf noise_;
};

}  // namespace ravine::engine
