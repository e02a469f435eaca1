package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import tracegate.arch.KernelRules;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.linux.Node;
import tracegate.platform.support.Failure;
import tracegate.target.debuginfo.Distribution;
import tracegate.target.elf.ElfNotes;

/** What procfs and sysfs under {@code root} say about the running kernel, whose own files are under {@code installed}. */
record SystemFiles(Path root, Path installed) {
    static final SystemFiles RUNNING = new SystemFiles(Path.of("/"), Node.root());

    private static final String REMEDY = "run as root, with procfs mounted at /proc and sysfs at /sys";

    record LoadedModule(String name, String size, String address) {}

    Path kallsyms() {
        return root.resolve("proc/kallsyms");
    }

    Path btf(String module) {
        return root.resolve("sys/kernel/btf").resolve(module.isEmpty() ? "vmlinux" : module);
    }

    String bootId() {
        return text("proc/sys/kernel/random/boot_id");
    }

    String release() {
        return text("proc/sys/kernel/osrelease");
    }

    /** As {@link KernelRules#version}. Debian's release has 0 for the patch level, and the text of its version has the real one. */
    int version() {
        List<MatchResult> found = Pattern.compile("(\\d{1,3})\\.(\\d{1,3})\\.(\\d{1,4})")
                .matcher(release() + " "
                        + optionalText("proc/sys/kernel/version").orElse(""))
                .results()
                .toList();
        return found.stream()
                .filter(each -> each.group(1).equals(found.getFirst().group(1))
                        && each.group(2).equals(found.getFirst().group(2)))
                .mapToInt(each -> KernelRules.version(
                        Integer.parseInt(each.group(1)),
                        Integer.parseInt(each.group(2)),
                        Integer.parseInt(each.group(3))))
                .max()
                .orElse(0);
    }

    String remedyForDwarf() {
        return new Distribution(installed).remedyForKernel(release());
    }

    /** One more than the highest number that a CPU can have. */
    int cpuLimit() {
        String ranges = text("sys/devices/system/cpu/possible");
        return Integer.parseInt(ranges.substring(Math.max(ranges.lastIndexOf('-'), ranges.lastIndexOf(',')) + 1)) + 1;
    }

    /** In order of name; none if the kernel has no module support. */
    List<LoadedModule> modules() {
        List<LoadedModule> modules = new ArrayList<>();
        for (String line : optionalText("proc/modules").orElse("").lines().toList()) {
            // name size users dependants state address [taints]
            String[] fields = line.split(" ", -1);
            if (fields.length > 5 && fields[4].equals("Live")) {
                modules.add(new LoadedModule(fields[0], fields[1], fields[5]));
            }
        }
        modules.sort(Comparator.comparing(LoadedModule::name));
        return modules;
    }

    /** A number for each loaded module, by name. A module that is loaded again may get the same address, but its folder gets a new inode. */
    Map<String, Object> moduleLoads() {
        Map<String, Object> loads = new HashMap<>();
        for (LoadedModule module : modules()) {
            try {
                loads.put(
                        module.name(),
                        Files.getAttribute(root.resolve("sys/module").resolve(module.name()), "unix:ino"));
            } catch (IOException _) {
                // The module has gone since it was listed.
            }
        }
        return loads;
    }

    /** The build id of a module, or of the kernel for "". */
    Optional<String> buildId(String module) {
        String notes = module.isEmpty() ? "sys/kernel/notes" : "sys/module/" + module + "/notes/.note.gnu.build-id";
        return optionalBytes(notes).flatMap(bytes -> ElfNotes.buildId(ByteBuffer.wrap(bytes), "/" + notes));
    }

    OptionalLong sectionAddress(String module, String section) {
        boolean plainName = section.matches("[\\w.$-]*\\w");
        Optional<String> text =
                plainName ? optionalText("sys/module/" + module + "/sections/" + section) : Optional.empty();
        if (text.isEmpty()) {
            return OptionalLong.empty();
        }
        long address = Long.parseUnsignedLong(text.get().substring("0x".length()), 16);
        if (address == 0) {
            throw KallsymsParser.hidden();
        }
        return OptionalLong.of(address);
    }

    private String text(String path) {
        return optionalText(path).orElseThrow(() -> new Failure(root.resolve(path) + " does not exist", REMEDY));
    }

    private Optional<String> optionalText(String path) {
        return optionalBytes(path).map(bytes -> new String(bytes, ISO_8859_1).strip());
    }

    private Optional<byte[]> optionalBytes(String path) {
        try {
            return Optional.of(KernelFiles.bytes(root.resolve(path)));
        } catch (NoSuchFileException _) {
            return Optional.empty();
        } catch (IOException e) {
            throw Failure.of("cannot read " + root.resolve(path), e, REMEDY);
        }
    }
}
