// Ranges far wider than the mask space: each point's keys are written out, to be sorted. Also serves for guards alone.

extern "C" __global__ void __launch_bounds__(256) list_keys(const vgpu::Launch launch) {
  with_own_item(launch, [&](Item& item) {
    for (Lane lane = item.begin; lane < item.end; ++lane) {
      Keys keys;
      item.at(lane, keys);
#pragma unroll
      for (int wire = 0; wire < wires; ++wire) {
        launch.keys[((item.slot * wires + wire) * rows + item.row) * lanes + lane] = keys[wire];
      }
    }
  });
}
