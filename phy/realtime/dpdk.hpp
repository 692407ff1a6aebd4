#pragma once

// The only place that includes DPDK. Its configuration must come first.
#include <rte_config.h>

// Rings use C11 atomics and not bare barriers, as they do on Arm, so that ThreadSanitizer can follow them.
#ifndef RTE_USE_C11_MEM_MODEL
#define RTE_USE_C11_MEM_MODEL
#endif

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_launch.h>
#include <rte_lcore.h>
#include <rte_log.h>
#include <rte_mempool.h>
#include <rte_ring.h>

#if defined(__SANITIZE_THREAD__)
#include <sanitizer/tsan_interface.h>
#endif

namespace nrphy {

// DPDK's libraries hand data between threads where ThreadSanitizer cannot see it. These tell it so.
#if defined(__SANITIZE_THREAD__)
inline void dpdk_releases(void* object) noexcept { __tsan_release(object); }
inline void dpdk_acquired(void* object) noexcept { __tsan_acquire(object); }
#else
inline void dpdk_releases(void* /*object*/) noexcept {}
inline void dpdk_acquired(void* /*object*/) noexcept {}
#endif

}  // namespace nrphy
