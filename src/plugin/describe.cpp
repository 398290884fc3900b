// Prints the plug-ins' description in Turtle, or with an argument their manifest, from the tables of ports
// and presets.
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
@prefix pset: <http://lv2plug.in/ns/ext/presets#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix state: <http://lv2plug.in/ns/ext/state#> .
@prefix time: <http://lv2plug.in/ns/ext/time#> .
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
                          "On: little latency, and chords only on the oscillator. Off: up to a second.", 0, 1,
                          1) +
                  "lv2:portProperty lv2:toggled ; ");
  ports.push_back(port("lv2:OutputPort, lv2:ControlPort", "latency", "Latency",
                       "lv2:designation lv2:latency ;\n    lv2:portProperty lv2:reportsLatency, lv2:integer "
                       "; units:unit units:frame ; lv2:minimum 0 ; lv2:maximum 768000 ; "));
  ports.push_back(messages("Input", "control", "Control"));
  ports.push_back(messages("Output", "notify", "Notify"));
  const std::size_t first_slider = ports.size();
  for (const Slider& slider : kSliders)
    ports.push_back(control(slider.symbol, slider.label, slider.help, slider.min, slider.max, slider.usual));
  for (const SliderName name : {drive_slider, gain_slider})
    ports[first_slider + name] += "units:unit units:db ; ";
  ports[first_slider + enabled_slider] +=
      "lv2:designation lv2:enabled ; lv2:portProperty lv2:toggled, lv2:integer ; ";
  ports[first_slider + bpm_slider] += "lv2:designation time:beatsPerMinute ; units:unit units:bpm ; ";
  for (std::size_t i = 0; i < ports.size(); ++i) ports[i] += fmt::format("lv2:index {}", i);
  return ports;
}

// Each sets the sliders that colour the sound back to where they leave it as it is.
std::string presets_for(std::string_view uri, bool is_manifest) {
  std::string text;
  for (std::size_t i = 0; i < chain::presets().size(); ++i) {
    const chain::Preset& preset = chain::presets()[i];
    text += fmt::format("<{0}:{1}> a pset:Preset ; lv2:appliesTo <{0}> ; rdfs:label \"{1}\" ;\n  ", uri,
                        preset.name);
    if (is_manifest) {
      text += "rdfs:seeAlso <pdfx.ttl> .\n";
      continue;
    }
    text += fmt::format(R"(lv2:port [ lv2:symbol "preset" ; pset:value {}.0 ])", i + 1);
    for (const Slider& slider : std::span(kSliders).first(enabled_slider))
      text += fmt::format(",\n    [ lv2:symbol \"{}\" ; pset:value {:.3f} ]", slider.symbol, slider.usual);
    text += " .\n";
  }
  return text;
}

void print_manifest() {
  fmt::print("{}", kPrefixes);
  for (const char* uri : kUris)
    fmt::print("\n<{}> a lv2:Plugin ; lv2:binary <pdfx.so> ; rdfs:seeAlso <pdfx.ttl> .\n{}", uri,
               presets_for(uri, true));
}

void describe() {
  fmt::print("{}\n<{}> a lv2:Parameter ; rdfs:label \"Chain or model\" ; rdfs:range atom:Path .\n", kPrefixes,
             kFileUri);
  for (std::size_t i = 0; i < kUris.size(); ++i) {
    fmt::print(R"(
<{}> a lv2:Plugin, lv2:DistortionPlugin ;
  doap:name "pdfx {}" ; lv2:minorVersion 4 ; lv2:microVersion 0 ;
  lv2:optionalFeature urid:map, work:schedule, log:log, state:mapPath, state:threadSafeRestore ;
  lv2:extensionData work:interface, state:interface ;
  patch:writable <{}> ;
  lv2:port [
    {}
  ] .

{})",
               kUris[i], i == 0 ? "mono" : "stereo", kFileUri, fmt::join(ports_for(i + 1), "\n  ], [\n    "),
               presets_for(kUris[i], false));
  }
}

}  // namespace
}  // namespace pdfx::plugin

int main(int count, char** /*words*/) try {
  count > 1 ? pdfx::plugin::print_manifest() : pdfx::plugin::describe();
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
