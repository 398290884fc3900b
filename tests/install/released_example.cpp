#include <pdfx/chain/process_file.hpp>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const pdfx::chain::Chain chain =
      pdfx::chain::parse_chain(R"({"stages": [{"type": "heterodyne", "d": 0.1}]})");
  pdfx::io::AudioReader input(argv[1]);
  pdfx::io::OutputFile output(argv[2]);
  pdfx::chain::process_file(chain, input, output);
  output.commit();
}
