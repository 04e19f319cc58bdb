// Prints a world, or a URDF, as the SDF that libsdformat makes of it. Errors go to stderr.
#include <iostream>
#include <sdf/Console.hh>
#include <sdf/ParserConfig.hh>
#include <sdf/Root.hh>

int main(int, char **argv) {
  sdf::Console::Instance()->SetQuiet(false);
  sdf::ParserConfig strict;
  strict.SetWarningsPolicy(sdf::EnforcementPolicy::ERR);
  strict.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
  sdf::Root root;
  const auto errors = root.Load(argv[1], strict);
  for (const auto &error : errors) std::cerr << error << '\n';
  if (errors.empty()) std::cout << root.Element()->ToString("");
  return !errors.empty();
}
