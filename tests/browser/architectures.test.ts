import { createWebGpuBackend } from "../../src/tensor/webgpu/backend.ts";
import { encoderSuite } from "../unit/models/encoder-suite.ts";
import { architectureSuite } from "../unit/models/suite.ts";
import { readFixture } from "./fixture.ts";

// Between them: soft caps, windows, RMS and layer norms, biases, three activations and partial rotation.
architectureSuite(createWebGpuBackend, readFixture, ["gemma2", "neox", "gptj", "llama-biases"]);
encoderSuite(createWebGpuBackend, readFixture, ["bert"]);
