package tracegate.testing;

import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.Architecture;
import tracegate.arch.arm64.Arm64;
import tracegate.arch.x86.X86;

/** gcc and its tools for each architecture, on an x86 machine. */
public enum Toolchain {
    X86_64(X86.ARCHITECTURE, "", List.of()),
    ARM64(Arm64.ARCHITECTURE, "aarch64-linux-gnu-", List.of("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"));

    private final Architecture architecture;
    private final String prefix;
    private final List<String> emulator;

    Toolchain(Architecture architecture, String prefix, List<String> emulator) {
        this.architecture = architecture;
        this.prefix = prefix;
        this.emulator = emulator;
    }

    public Architecture architecture() {
        return architecture;
    }

    public String gcc() {
        return prefix + "gcc-12";
    }

    public String gdb() {
        return emulator.isEmpty() ? "gdb" : "gdb-multiarch";
    }

    public String objdump() {
        return prefix + "objdump";
    }

    public Outcome run(String program) {
        return Outcome.of(Stream.concat(emulator.stream(), Stream.of(program)).toArray(String[]::new));
    }
}
