// One value for each photon of a SIMD register. A mask is an Ints whose lanes are all ones or all zeros.
global using Floats = System.Numerics.Vector<float>;
global using Ints = System.Numerics.Vector<int>;
