// Prints k and the leakage of each wire of a gadget: leakage GADGET Q
#include <verify_gpu/verify_gpu.h>

#include <iostream>

int main(int count, char** words) {
  if (count != 3) return 2;
  try {
    const verify_gpu::Report report = verify_gpu::Gadget::load(words[1], {{"q", words[2]}}).verify();
    for (const verify_gpu::Wire& wire : report.wires) {
      if (wire.figures)
        std::cout << wire.name << ": k = " << wire.figures->k << ", " << wire.figures->leakage_bits << " bits\n";
    }
    return report.passed == true ? 0 : 1;
  } catch (const verify_gpu::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
