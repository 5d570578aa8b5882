// Builds the library into dist/.
import { build, PROJECTS } from './projects.mjs'

build(PROJECTS.library)
