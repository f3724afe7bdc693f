// `uwb-ips`: everything that the package exports. These names are kept from release to release.
export * from "./emulator.js"
export * from "./location.js"
