import { loadVm } from "../../host/emulator/board/vm.js"
import { loadImages } from "../../host/images/images.js"

/** Fills the cache once, so that the workers do not each compile. */
export default async function buildImages() {
    await loadImages()
    await loadVm()
}
