#include "dsp/fft.hpp"

#include <fftw3.h>

#include <atomic>
#include <mutex>

namespace pdfx::dsp {
namespace {

template <class T>
struct Fftw;

template <>
struct Fftw<float> {
  using Complex = fftwf_complex;
  static constexpr auto kPlanForward = fftwf_plan_dft_r2c_1d;
  static constexpr auto kPlanInverse = fftwf_plan_dft_c2r_1d;
  static constexpr auto kForward = fftwf_execute_dft_r2c;
  static constexpr auto kInverse = fftwf_execute_dft_c2r;
};

template <>
struct Fftw<double> {
  using Complex = fftw_complex;
  static constexpr auto kPlanForward = fftw_plan_dft_r2c_1d;
  static constexpr auto kPlanInverse = fftw_plan_dft_c2r_1d;
  static constexpr auto kForward = fftw_execute_dft_r2c;
  static constexpr auto kInverse = fftw_execute_dft_c2r;
};

// FFTW's planner is not thread-safe.
std::mutex planner_mutex;

// Plans live as long as the process. FFTW_ESTIMATE is the only mode that plans alike in every run.
// Only making one takes a lock or memory, so a size that has been run once is safe in a real-time thread.
template <auto kPlan, class In, class Out>
auto cached_plan(std::size_t size, In* in, Out* out) {
  using Plan = decltype(kPlan(0, in, out, 0));
  struct Entry {
    std::size_t size;
    Plan plan;
    const Entry* next;
  };
  static std::atomic<const Entry*> newest = nullptr;
  const auto find = [&]() -> Plan {
    for (const Entry* entry = newest; entry != nullptr; entry = entry->next) {
      if (entry->size == size) return entry->plan;
    }
    return nullptr;
  };
  if (const Plan plan = find()) return plan;
  const std::scoped_lock lock(planner_mutex);
  if (find() == nullptr)
    newest = new Entry{size, kPlan(static_cast<int>(size), in, out, FFTW_ESTIMATE), newest};
  return find();
}

template <int kDirection>
fftwf_plan plan_complex(int size, fftwf_complex* in, fftwf_complex* out, unsigned flags) {
  return fftwf_plan_dft_1d(size, in, out, kDirection, flags);
}

template <int kDirection>
void transform(AlignedVector<std::complex<float>>& in, AlignedVector<std::complex<float>>& out) {
  auto* from = reinterpret_cast<fftwf_complex*>(in.data());
  auto* to = reinterpret_cast<fftwf_complex*>(out.data());
  fftwf_execute_dft(cached_plan<plan_complex<kDirection>>(in.size(), from, to), from, to);
}

}  // namespace

void complex_fft(AlignedVector<std::complex<float>>& in, AlignedVector<std::complex<float>>& out) {
  transform<FFTW_FORWARD>(in, out);
}

void inverse_complex_fft(AlignedVector<std::complex<float>>& in, AlignedVector<std::complex<float>>& out) {
  transform<FFTW_BACKWARD>(in, out);
}

template <class T>
void RealFft<T>::forward() {
  auto* bins = reinterpret_cast<typename Fftw<T>::Complex*>(bins_.data());
  Fftw<T>::kForward(cached_plan<Fftw<T>::kPlanForward>(size(), signal_.data(), bins), signal_.data(), bins);
}

template <class T>
void RealFft<T>::inverse() {
  auto* bins = reinterpret_cast<typename Fftw<T>::Complex*>(bins_.data());
  Fftw<T>::kInverse(cached_plan<Fftw<T>::kPlanInverse>(size(), bins, signal_.data()), bins, signal_.data());
}

template class RealFft<float>;
template class RealFft<double>;

}  // namespace pdfx::dsp
