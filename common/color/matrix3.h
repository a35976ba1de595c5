// SPDX-License-Identifier: LGPL-2.1-or-later
// Three-component linear algebra in double.
#pragma once

#include <array>

namespace v4l2color::color {

using Vector3 = std::array<double, 3>;

struct Matrix3 {
  std::array<Vector3, 3> rows;

  static constexpr Matrix3 diagonal(const Vector3& d) {
    return {{{{d[0], 0, 0}, {0, d[1], 0}, {0, 0, d[2]}}}};
  }
  static constexpr Matrix3 identity() { return diagonal({1, 1, 1}); }

  constexpr Vector3 operator*(const Vector3& v) const {
    Vector3 product{};
    for (int i = 0; i < 3; ++i) product[i] = rows[i][0] * v[0] + rows[i][1] * v[1] + rows[i][2] * v[2];
    return product;
  }

  constexpr Matrix3 operator*(const Matrix3& right) const {
    const Matrix3 columns = right.transposed();
    return {{columns * rows[0], columns * rows[1], columns * rows[2]}};
  }

  [[nodiscard]] constexpr Matrix3 transposed() const {
    Matrix3 result{};
    for (int i = 0; i < 3; ++i) result.rows[i] = {rows[0][i], rows[1][i], rows[2][i]};
    return result;
  }

  /// The matrix must not be singular.
  [[nodiscard]] constexpr Matrix3 inverse() const {
    const auto cofactor = [this](int i, int j) {
      const Vector3& a = rows[(i + 1) % 3];
      const Vector3& b = rows[(i + 2) % 3];
      return a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
    };
    const double determinant =
        rows[0][0] * cofactor(0, 0) + rows[0][1] * cofactor(0, 1) + rows[0][2] * cofactor(0, 2);
    Matrix3 result{};
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) result.rows[i][j] = cofactor(j, i) / determinant;
    }
    return result;
  }
};

}  // namespace v4l2color::color
