#include <pdfx/pdfx.hpp>

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const auto effect = pdfx::Effect::from_json(R"({"stages": [{"type": "heterodyne", "d": 0.1}]})");
  effect.process_file(argv[1], argv[2]);
  pdfx::write_audio(argv[3], effect.process(pdfx::read_audio(argv[1])));
}
