package tracegate.gdb.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Whereabouts;
import tracegate.compiler.lang.kernel.Running;
import tracegate.gdb.session.Conditions;
import tracegate.gdb.symfile.ConditionNames;
import tracegate.platform.support.PrivateFiles;
import tracegate.platform.support.Resources;
import tracegate.target.kernel.Macros;

/** Lets the user's GDB accept the conditions of {@code trace}, and hand them to the stub. */
record Glue(boolean inKernel) {
    private static final String SCRIPT = "handover.py";
    private static final List<String> MACROS = List.of(
            "NULL ((void *) 0)",
            "offsetof(type, member) ((unsigned long) &((type *) 0)->member)",
            "container_of(pointer, type, member) ((type *) ((char *) (pointer) - offsetof(type, member)))");

    /** Writes the glue's files into the directory, and gives the commands that load them. Only a GDB with Python has $_streq. */
    List<String> install(Path directory) {
        write(directory);
        Stream<String> constants = Macros.names().stream()
                .filter(name -> inKernel || !Macros.isInternal(name))
                .map(name -> name + " (" + Macros.named(name).orElseThrow() + ")");
        return Stream.concat(
                        Stream.concat(MACROS.stream(), constants).map(macro -> "macro define " + macro),
                        Stream.of("if !$_isvoid($_streq)", "source " + directory.resolve(SCRIPT), "end"))
                .toList();
    }

    private void write(Path directory) {
        Path names = directory.resolve("names.elf");
        PrivateFiles.write(
                names,
                ConditionNames.file(
                        Stream.of(
                                        Running.NAMES,
                                        Whereabouts.NAMES,
                                        Checker.helperNames(),
                                        List.of("REC", "true", "false"))
                                .flatMap(List::stream)
                                .toList(),
                        inKernel));
        String text = Resources.text(Glue.class, SCRIPT)
                .replace("@MARK@", Conditions.HANDED_OVER)
                .replace(
                        "@NAMES@",
                        HexFormat.of()
                                .formatHex(SymbolFiles.quoted(names.toString()).getBytes(UTF_8)));
        PrivateFiles.write(directory.resolve(SCRIPT), text.getBytes(UTF_8));
    }
}
