#pragma once

#include "lens/profile.hpp"

namespace lefschetz::bindings {

/// pybind11 cannot hold a pointer to const itself.
struct ProfileHandle {
  detail::SharedProfile profile;
};

}  // namespace lefschetz::bindings
