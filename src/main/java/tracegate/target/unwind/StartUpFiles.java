package tracegate.target.unwind;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.CodeMapping;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.Programs;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.target.elf.ElfFile;
import tracegate.target.process.Libraries;
import tracegate.target.process.Root;

/** Foresees what a program maps when it starts: itself, the libraries that the usual folders have for it, and the vDSO. */
final class StartUpFiles {
    private static final int MAX_FILES = 256;
    private static final int MAX_FIRST_LINE = 256;

    private StartUpFiles() {}

    static List<CodeMapping> of(Path program) {
        List<Path> files = new ArrayList<>(Stream.concat(Stream.of(program), interpreterOf(program).stream())
                .flatMap(path -> Root.OWN.find(path.toString()).stream())
                .toList());
        Set<String> names = new HashSet<>();
        for (int i = 0; i < files.size() && i < MAX_FILES; i++) {
            librariesOf(files.get(i), names).forEach(files::add);
        }
        Stream<CodeMapping> vdso =
                CodeMapping.of(ProcessHandle.current().pid()).stream().filter(CodeMapping::isVdso);
        return Stream.concat(files.stream().flatMap(path -> mappingOf(path).stream()), vdso)
                .toList();
    }

    /** Those whose names are not yet among {@code known}. */
    private static List<Path> librariesOf(Path file, Set<String> known) {
        try {
            return ElfFile.open(file).libraries().stream()
                    .filter(known::add)
                    .flatMap(name -> new Libraries(Root.OWN).find(name, List.of()).stream())
                    .toList();
        } catch (Failure _) {
            return List.of();
        }
    }

    private static Optional<Path> interpreterOf(Path script) {
        try (InputStream in = Files.newInputStream(script)) {
            Matcher line = Pattern.compile("#! *(?:\\S*/env +)?([\\w/.+-]+)")
                    .matcher(new String(in.readNBytes(MAX_FIRST_LINE), US_ASCII));
            return line.lookingAt() ? Programs.find(line.group(1)) : Optional.empty();
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    private static Optional<CodeMapping> mappingOf(Path file) {
        String name = Text.asBytes(file.toString());
        return HeldFile.stampOf(file).map(stamp -> new CodeMapping(0, 0, 0, stamp.inode(), name));
    }
}
