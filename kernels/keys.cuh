// Ranges far wider than the mask space: each point's keys are written out, to be sorted. Also serves for guards alone.
// The circuit also defines position_bits, above which a key gets its wire, so that one sort serves all wires.

extern "C" __global__ void __launch_bounds__(256) list_keys(const vgpu::Launch launch) {
  with_own_item(launch, [&](Item& item) {
    for (Lane lane = item.begin; lane < item.end; ++lane) {
      Keys keys;
      item.at(lane, keys);
#pragma unroll
      for (int wire = 0; wire < wires; ++wire) {
        const u64 place = wire * launch.keys_per_wire + (item.slot * rows + item.row) * lanes + lane;
        launch.keys[place] = u64(wire) << position_bits | keys[wire];
        launch.key_secrets[place] = item.slot;
      }
    }
  });
}
