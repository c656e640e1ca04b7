// The design, as the simulator gets it.
+define+ROUNDS=6
rtl/product.v
rtl/cipher.v
