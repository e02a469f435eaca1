package tracegate.output.recording;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.arch.known.Architectures;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.ModuleFile;

/**
 * The system that a recording was made on.
 *
 * @param wallClockOffset added to a frame's time, gives nanoseconds since 1970
 * @param inKernel false if a process's own code was traced
 * @param textAddress the run-time address of the main symbol file's first segment
 * @param vmlinux present if GDB had the kernel's own file, which is too large to be included
 * @param modules those whose own files GDB had
 * @param printkFormats the constant strings that event records point to
 */
public record Origin(
        Architecture architecture,
        String host,
        String release,
        int cpus,
        long wallClockOffset,
        boolean inKernel,
        long textAddress,
        Optional<KernelImage> vmlinux,
        List<PlacedModule> modules,
        String printkFormats) {
    static final int MAX_CPUS = 8192;

    /** Recordings of the versions that name no architecture were all made on x86-64. */
    static final String FIRST_ARCHITECTURE = "x86_64";

    /** The per-CPU variables lie from {@code perCpuStart} on, as GDB sees them once it has applied the slide. */
    public record KernelImage(String buildId, long slide, long perCpuStart, long perCpuSize) {}

    public record PlacedModule(String name, String buildId, List<ModuleFile.PlacedSection> sections) {}

    void write(Packer out) {
        out.text(architecture.name())
                .text(host)
                .text(release)
                .number(cpus)
                .number(wallClockOffset)
                .flag(inKernel)
                .number(textAddress);
        out.optional(
                vmlinux,
                image -> out.text(image.buildId())
                        .number(image.slide())
                        .number(image.perCpuStart())
                        .number(image.perCpuSize()));
        out.list(
                modules,
                module -> out.text(module.name())
                        .text(module.buildId())
                        .list(
                                module.sections(),
                                section -> out.text(section.name()).number(section.address())));
        out.text(printkFormats);
    }

    static Origin read(Unpacker in, int version) {
        String name = version < Metadata.CHANGING_RUNS ? FIRST_ARCHITECTURE : in.text("\\w{1,32}");
        Optional<Architecture> architecture = Architectures.named(name);
        in.require(architecture.isPresent(), "it was made on " + name + ", which this Tracegate does not know");
        return new Origin(
                architecture.orElseThrow(),
                in.text(),
                in.text(),
                in.between(1, MAX_CPUS),
                in.number(),
                in.flag(),
                in.number(),
                in.optional(() -> new KernelImage(in.text(), in.number(), in.number(), in.number())),
                in.list(() -> new PlacedModule(
                        in.text(), in.text(), in.list(() -> new ModuleFile.PlacedSection(in.text(), in.number())))),
                in.text());
    }

    /** How a recording identifies a file. */
    public static String buildIdOf(Path file) {
        return ElfFile.ofAnyArchitecture(file).buildId().orElse("none");
    }
}
