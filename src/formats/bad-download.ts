/** What people get in place of the file that they meant to download. Every reader asks here first. */
import { InputError } from "../common/errors.ts";

/** The part of a `ByteSource` that is needed here. */
interface Download {
  readonly name: string;
  readonly size: number;
  read(offset: number, length: number): Promise<Uint8Array>;
}

const IMPOSTORS: [start: RegExp, message: string][] = [
  [
    /^version https:\/\/git-lfs\.github\.com\/spec\//,
    "is a Git LFS pointer, not the file that it stands for. " +
      "Run git lfs pull in its repository, or download the file itself.",
  ],
  [
    /^(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head)[\s>]/is,
    "is a web page, such as a login page or a preview, not the file itself. " +
      "Sign in if the site asks you to, and save the file with its download link.",
  ],
  [
    /^(\{"error": ?")?(Access to \w+ \S+ is restricted|Invalid (username or password|credentials)|(Entry|Repository) not found|404: Not Found)|^<\?xml[^>]*>\s*<Error>/,
    "holds a server's error message, not the file itself. " +
      "Check the address and that you have access, and download it again.",
  ],
];

/** Refuses an empty file, a Git LFS pointer, a web page and a server's error message. */
export async function checkDownload(source: Download): Promise<void> {
  if (source.size === 0) throw new InputError(`${source.name} is empty. Download or save it again.`);
  const start = new TextDecoder().decode(await source.read(0, Math.min(source.size, 1024))).trimStart();
  for (const [pattern, message] of IMPOSTORS) {
    if (pattern.test(start)) throw new InputError(`${source.name} ${message}`);
  }
}

/** Refuses a file that ends before `end`, where its own header says that there is more. */
export function checkComplete(source: Download, end: number): void {
  if (end <= source.size) return;
  const [has, needs] = [source.size, end].map((bytes) => bytes.toLocaleString("en-US"));
  throw new InputError(
    `${source.name} is cut off: it has ${has} bytes, but needs at least ${needs}. Download or copy it again.`,
  );
}

/** For a file whose structure breaks its format's rules. */
export function damaged(source: Download, cause: string): InputError {
  return new InputError(`${source.name} is damaged: ${cause}. Download or save it again.`);
}
