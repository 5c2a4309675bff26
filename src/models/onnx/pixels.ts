/** An image as a vision model takes it: resized, cropped and normalised as its preprocessor_config.json says. */
import * as z from "zod";
import { InputError } from "../../common/errors.ts";
import type { Image } from "../../formats/image.ts";

const MAX_RESIZED_PIXELS = 2 ** 26;
/** Pillow weighs pixels in fixed point, which decides how a half is rounded. */
const FIXED_ONE = 2 ** 22;

const side = z.int().min(1).max(4096);
const box = z.object({ height: side, width: side });
const channels = z.union([z.number().transform((value) => [value, value, value]), z.array(z.number()).length(3)]);

/** The defaults are those of transformers' ViT and CLIP processors. */
const configSchema = z.object({
  do_resize: z.boolean().default(true),
  size: z.union([side, box, z.strictObject({ shortest_edge: side })]),
  /** Pillow's numbers for bilinear and bicubic. */
  resample: z.literal([2, 3]).default(2),
  do_center_crop: z.boolean().nullish(),
  crop_size: z.union([side, box]).nullish(),
  /** ConvNeXt and ResNet resize to the size over this share, then crop to the size. */
  crop_pct: z.number().min(0.1).max(1).nullish(),
  do_rescale: z.boolean().default(true),
  rescale_factor: z.number().default(1 / 255),
  do_normalize: z.boolean().default(true),
  image_mean: channels.default([0.5, 0.5, 0.5]),
  image_std: channels.default([0.5, 0.5, 0.5]),
  do_pad: z.literal(false).nullish(),
  do_flip_channel_order: z.literal(false).nullish(),
  /** EfficientNet's second normalisation, and its shift. */
  include_top: z.literal(false).nullish(),
  rescale_offset: z.literal(false).nullish(),
});

type Config = z.infer<typeof configSchema>;
type Box = z.infer<typeof box>;

function configOf(json: unknown, file: string): Config {
  const parsed = configSchema.safeParse(json);
  if (!parsed.success) {
    throw new InputError(
      `${file} has a ${z.core.toDotPath(parsed.error.issues[0].path) || "form"} that Loupe cannot follow. ` +
        "It resizes (bilinear or bicubic), crops and normalises; change the file to that.",
    );
  }
  return parsed.data;
}

/** What the model sees of an image: the size that it is given, and the part of that which is kept. */
export function framing(
  image: Box,
  json: unknown,
  file: string,
): { resized: Box; crop: Box; top: number; left: number } {
  const { resized, crop } = geometry(image, configOf(json, file));
  return { resized, crop, top: (resized.height - crop.height) >> 1, left: (resized.width - crop.width) >> 1 };
}

/** `values`: [3, height, width]. */
export function pixelValues(image: Image, json: unknown, file: string): Box & { values: Float32Array } {
  const config = configOf(json, file);
  const { resized, crop, top, left } = framing(image, json, file);
  if (resized.width * Math.max(resized.height, image.height) > MAX_RESIZED_PIXELS) {
    throw new InputError(
      `An image of ${image.width} × ${image.height} pixels is too narrow for ${file}, ` +
        `which would make it ${resized.width} × ${resized.height}. Crop it first.`,
    );
  }
  if (crop.width > resized.width || crop.height > resized.height)
    throw new InputError(`${file} crops more than an image has. Use larger images, or a smaller crop_size.`);
  const { rgb } = resize(image, resized, config.resample);

  const values = Float32Array.from({ length: 3 * crop.height * crop.width }, (_, i) => {
    const [channel, y, x] = [
      Math.floor(i / crop.width / crop.height),
      Math.floor(i / crop.width) % crop.height,
      i % crop.width,
    ];
    const value =
      rgb[((top + y) * resized.width + left + x) * 3 + channel] * (config.do_rescale ? config.rescale_factor : 1);
    return config.do_normalize ? (value - config.image_mean[channel]) / config.image_std[channel] : value;
  });
  return { values, ...crop };
}

function geometry(
  { width, height }: Box,
  { do_resize, size, do_center_crop, crop_size, crop_pct }: Config,
): { resized: Box; crop: Box } {
  const square = (length: number | Box): Box =>
    typeof length === "number" ? { height: length, width: length } : length;
  const byShortest = (edge: number): Box =>
    width <= height
      ? { width: edge, height: Math.floor((edge * height) / width) }
      : { height: edge, width: Math.floor((edge * width) / height) };
  const edge = typeof size === "number" ? size : "shortest_edge" in size ? size.shortest_edge : size;
  if (do_resize && crop_pct && typeof edge === "number") {
    return { resized: edge < 384 ? byShortest(Math.floor(edge / crop_pct)) : square(edge), crop: square(edge) };
  }
  const crop = do_center_crop !== false && crop_size ? square(crop_size) : undefined;
  // A bare number means the shortest edge where a crop follows, and otherwise a square.
  const keepsAspect = typeof edge === "number" && (typeof size !== "number" || crop !== undefined);
  const resized = !do_resize ? { width, height } : keepsAspect ? byShortest(edge) : square(edge);
  return { resized, crop: crop ?? resized };
}

/** Each pass rounds to bytes, so their order shows in the last bit. This is the order that Pillow 13 takes. */
function resize(image: Image, { width, height }: Box, resample: 2 | 3): Image {
  const columnsFirst = image.height - height > Math.max(0, 2 * (image.width - width));
  // A pass to the same length only turns the image over.
  const lengths = columnsFirst ? [image.width, height, width, height] : [width, height];
  return lengths.reduce((turned, length) => resizeRows(turned, length, resample), image);
}

/** Resizes each row, and returns the image turned over, so that a second call does the columns. Pillow's method. */
function resizeRows({ rgb, width, height }: Image, length: number, resample: 2 | 3): Image {
  const ratio = width / length;
  const stretch = Math.max(1, ratio);
  const reach = (resample === 3 ? 2 : 1) * stretch;
  const out = new Uint8ClampedArray(length * height * 3);
  for (let x = 0; x < length; x++) {
    const centre = (x + 0.5) * ratio;
    const [first, end] = [
      Math.max(0, Math.trunc(centre - reach + 0.5)),
      Math.min(width, Math.trunc(centre + reach + 0.5)),
    ];
    const weights = Array.from({ length: end - first }, (_, i) =>
      filter(Math.abs(first + i + 0.5 - centre) / stretch, resample),
    );
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    const shares = weights.map((weight) => Math.round((weight / total) * FIXED_ONE));
    for (let y = 0; y < height; y++) {
      for (let channel = 0; channel < 3; channel++) {
        let sum = 0;
        for (let i = 0; i < shares.length; i++) sum += shares[i] * rgb[(y * width + first + i) * 3 + channel];
        out[(x * height + y) * 3 + channel] = Math.floor(sum / FIXED_ONE + 0.5);
      }
    }
  }
  return { rgb: out, width: height, height: length };
}

/** A triangle, or Keys's cubic with a = −0.5. */
function filter(distance: number, resample: 2 | 3): number {
  if (resample === 2) return Math.max(0, 1 - distance);
  if (distance < 1) return (1.5 * distance - 2.5) * distance ** 2 + 1;
  return distance < 2 ? -0.5 * (((distance - 5) * distance + 8) * distance - 4) : 0;
}
