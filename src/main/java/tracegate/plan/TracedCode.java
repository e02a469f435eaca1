package tracegate.plan;

import tracegate.plan.locate.Symbols;
import tracegate.target.space.CodeSpace;
import tracegate.target.space.FileSpace;
import tracegate.target.space.KernelSpace;

/** Some code, and what is known of its names. */
public record TracedCode(CodeSpace space, Symbols symbols) {
    boolean isKernel() {
        return space instanceof KernelSpace;
    }

    /** Whether the code is a program or library, in every process that maps that file. */
    boolean isFile() {
        return space instanceof FileSpace;
    }
}
