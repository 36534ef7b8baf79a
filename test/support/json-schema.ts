import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

const ajv = addFormats(new Ajv({ strict: false, validateSchema: false, code: { optimize: false } }));

/** Gives a test of whether a value fits a schema of an OpenAPI document. */
export function checkerFor({ components }, schema) {
  return ajv.compile({ ...schema, components });
}
