package tracegate.testing;

import tracegate.arch.Architecture;
import tracegate.arch.arm64.Arm64;
import tracegate.arch.x86.X86;

/** gcc and its tools for each architecture, on an x86 machine. */
public enum Toolchain {
    X86_64(""),
    ARM64("aarch64-linux-gnu-");

    private final String prefix;

    Toolchain(String prefix) {
        this.prefix = prefix;
    }

    public Architecture architecture() {
        return this == ARM64 ? Arm64.ARCHITECTURE : X86.ARCHITECTURE;
    }

    public String gcc() {
        return prefix + "gcc-12";
    }

    public String gdb() {
        return this == ARM64 ? "gdb-multiarch" : "gdb";
    }

    public String objdump() {
        return prefix + "objdump";
    }

    public Outcome run(String program) {
        return this == ARM64
                ? Outcome.of("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", program)
                : Outcome.of(program);
    }
}
