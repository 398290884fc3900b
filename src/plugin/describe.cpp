// Prints the plug-ins' description in Turtle, from the tables of parameters and presets.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/description/presets.hpp"
#include "dsp/shape.hpp"
#include "plugin/ports.hpp"

namespace pdfx::plugin {
namespace {

constexpr std::string_view kPrefixes = R"(@prefix atom: <http://lv2plug.in/ns/ext/atom#> .
@prefix doap: <http://usefulinc.com/ns/doap#> .
@prefix log: <http://lv2plug.in/ns/ext/log#> .
@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
@prefix patch: <http://lv2plug.in/ns/ext/patch#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix state: <http://lv2plug.in/ns/ext/state#> .
@prefix units: <http://lv2plug.in/ns/extensions/units#> .
@prefix urid: <http://lv2plug.in/ns/ext/urid#> .
@prefix work: <http://lv2plug.in/ns/ext/worker#> .
)";

std::string port(std::string_view kind, std::string_view symbol, std::string_view name,
                 std::string_view rest = "") {
  return fmt::format(R"(a {} ; lv2:symbol "{}" ; lv2:name "{}" ; {})", kind, symbol, name, rest);
}

std::string control(std::string_view symbol, std::string_view name, std::string_view help, double min,
                    double max, double value) {
  return port(
      "lv2:InputPort, lv2:ControlPort", symbol, name,
      fmt::format(
          "rdfs:comment \"{}\" ;\n    lv2:minimum {:.3f} ; lv2:maximum {:.3f} ; lv2:default {:.3f} ; ", help,
          min, max, value));
}

std::string choice(std::string_view symbol, std::string_view name, std::string_view help,
                   std::span<const std::string_view> labels) {
  std::string text = control(symbol, name, help, 0, static_cast<double>(labels.size() - 1), 0) +
                     "lv2:portProperty lv2:integer, lv2:enumeration ;";
  for (std::size_t i = 0; i < labels.size(); ++i)
    text += fmt::format("\n    lv2:scalePoint [ rdfs:label \"{}\" ; rdf:value {} ] ; ", labels[i], i);
  return text;
}

std::string messages(std::string_view direction, std::string_view symbol, std::string_view name) {
  return port(fmt::format("lv2:{}Port, atom:AtomPort", direction), symbol, name,
              "atom:bufferType atom:Sequence ; atom:supports patch:Message ;\n    lv2:designation "
              "lv2:control ; lv2:portProperty lv2:connectionOptional ; ");
}

// In the order of Port.
std::vector<std::string> ports_for(std::size_t channels) {
  std::vector<std::string> ports;
  for (const auto& [kind, symbol] : {std::pair("Input", "in"), std::pair("Output", "out")}) {
    for (std::size_t c = 0; c < channels; ++c) {
      const std::size_t side = channels - 1 + c;
      ports.push_back(port(fmt::format("lv2:{}Port, lv2:AudioPort", kind),
                           fmt::format("{}{}", symbol, std::array{"", "_left", "_right"}.at(side)),
                           fmt::format("{}{}", kind, std::array{"", " left", " right"}.at(side))));
    }
  }
  std::vector<std::string_view> presets{"none"};
  for (const chain::Preset& preset : chain::presets()) presets.push_back(preset.name);
  ports.push_back(choice("preset", "Preset",
                         "A built-in chain. With none, the file plays, or else the method.", presets));
  ports.push_back(choice("method", "Method", "The stage that plays without a preset or a file.", kMethods));
  ports.push_back(choice("shape", "Shape", stages::parameter_named("shape").help, dsp::kShapeNames));
  ports.push_back(control("live", "Live",
                          "On: single notes, with little latency. Off: chords too, with up to a second.", 0,
                          1, 1) +
                  "lv2:portProperty lv2:toggled ; ");
  ports.push_back(port("lv2:OutputPort, lv2:ControlPort", "latency", "Latency",
                       "lv2:designation lv2:latency ;\n    lv2:portProperty lv2:reportsLatency, lv2:integer "
                       "; units:unit units:frame ; lv2:minimum 0 ; lv2:maximum 768000 ; "));
  ports.push_back(messages("Input", "control", "Control"));
  ports.push_back(messages("Output", "notify", "Notify"));
  for (const Knob& knob : kKnobs) {
    const stages::Parameter& parameter = stages::parameter_named(knob.key);
    ports.push_back(control(knob.key, knob.label, parameter.help, knob.min, knob.max,
                            std::get<double>(std::get<stages::Control>(parameter.default_value))) +
                    (parameter.unit == "dB" ? "units:unit units:db ; " : ""));
  }
  for (std::size_t i = 0; i < ports.size(); ++i) ports[i] += fmt::format("lv2:index {}", i);
  return ports;
}

void describe() {
  fmt::print("{}\n<{}> a lv2:Parameter ; rdfs:label \"Chain or model\" ; rdfs:range atom:Path .\n", kPrefixes,
             kFileUri);
  for (std::size_t i = 0; i < kUris.size(); ++i) {
    fmt::print(R"(
<{}> a lv2:Plugin, lv2:DistortionPlugin ;
  doap:name "pdfx {}" ; lv2:minorVersion 2 ; lv2:microVersion 0 ;
  lv2:optionalFeature urid:map, work:schedule, log:log, state:mapPath ;
  lv2:extensionData work:interface, state:interface ;
  patch:writable <{}> ;
  lv2:port [
    {}
  ] .
)",
               kUris[i], i == 0 ? "mono" : "stereo", kFileUri, fmt::join(ports_for(i + 1), "\n  ], [\n    "));
  }
}

}  // namespace
}  // namespace pdfx::plugin

int main() try {
  pdfx::plugin::describe();
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
