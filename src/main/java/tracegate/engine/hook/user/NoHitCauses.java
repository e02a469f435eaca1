package tracegate.engine.hook.user;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.engine.hook.Inlining;
import tracegate.platform.linux.MappedNames;
import tracegate.target.elf.Symbol;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.NamedFile;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.Routine;

/** What can be known about why a place in a process had no hit. */
public record NoHitCauses(int pid, ProcessImage atStart, Optional<ProcessImage> now) {

    public List<String> causesAt(long address, Optional<String> name, Set<Long> probed) {
        Optional<ProcessImage.FilePosition> position = atStart.positionOf(address);
        Optional<ProcessImage.FilePosition> current = now.flatMap(image -> image.positionOf(address));
        List<String> causes = new ArrayList<>();
        if (position.isPresent() && now.isPresent() && current.isEmpty()) {
            causes.add(
                    "process " + pid + " has unloaded " + position.get().name() + ", or has started another program");
        }
        current.map(ProcessImage.FilePosition::name)
                .filter(MappedNames::isDeleted)
                .ifPresent(file -> causes.add("%s was replaced or removed, and process %d still runs the old one"
                        .formatted(MappedNames.pathOf(file), pid)));
        ProcessImage image = now.orElse(atStart);
        image.fileAt(address).ifPresent(file -> {
            causes.addAll(inlining(file, address));
            name.ifPresent(typed -> causes.addAll(namesakes(typed, file, image, probed)));
        });
        return causes;
    }

    /** The causes for a place that was named by its file. */
    public static List<String> inFile(NamedFile file, ProcessImage image, long address) {
        List<String> causes = new ArrayList<>();
        file.copies()
                .forEach((pid, copy) -> ProcessImage.ifLive(pid)
                        .filter(process -> process.placeOf(copy).isEmpty())
                        .ifPresent(_ -> causes.add("process " + pid + " has not loaded " + copy.path())));
        image.fileAt(address)
                .filter(code -> !code.hasUsdtProbeAt(address))
                .ifPresent(code -> causes.addAll(inlining(code, address)));
        return causes;
    }

    /** GDB may have found another function of that name, such as the dynamic loader's own memcpy. */
    private static List<String> namesakes(String name, LoadedFile file, ProcessImage image, Set<Long> probed) {
        return image.files().stream()
                .filter(other -> !other.path().equals(file.path()))
                .flatMap(other -> other.elf()
                        .functions()
                        .filter(function -> function.name().equals(name))
                        .filter(function -> !probed.contains(other.loaded(function.address())))
                        .map(function -> "this %s is the one in %s, and %s has another at *0x%x"
                                .formatted(name, file.path(), other.path(), other.loaded(function.address()))))
                .distinct()
                .toList();
    }

    /** With DWARF, GDB has found the inlined copies too. */
    private static List<String> inlining(LoadedFile file, long address) {
        Symbol function = file.functionContaining(address).orElse(null);
        Routine routine = file.routineAt(address).orElse(null);
        if (function == null
                || routine == null
                || routine.kind() != Routine.Kind.FUNCTION
                || file.elf().hasDwarf()) {
            return List.of();
        }
        boolean isCalled = file.isExported(routine.start())
                || !file.branchesTo(routine.start()).isEmpty()
                || file.linkage().isCandidate(routine.start());
        return Inlining.signsOf(function, isCalled, file.elf().functions(), "build the program with -g");
    }
}
