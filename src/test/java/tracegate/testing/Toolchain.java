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

    /** That of the guests which -Dguest.kernels chooses. A run on arm64 has only tests in guests. */
    public static Toolchain chosen() {
        return System.getProperty("guest.kernels", "").startsWith("arm64") ? ARM64 : X86_64;
    }

    public Architecture architecture() {
        return this == ARM64 ? Arm64.ARCHITECTURE : X86.ARCHITECTURE;
    }

    public String gcc() {
        return prefix + "gcc-12";
    }

    String compilerOf(String source) {
        return source.endsWith(".cc") ? prefix + "g++-12" : gcc();
    }

    String inGo() {
        return this == ARM64 ? "arm64" : "amd64";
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
