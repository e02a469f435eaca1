package tracegate.gdb.launch;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.support.NewFiles;
import tracegate.platform.support.PrivateFiles;
import tracegate.platform.support.TemporaryDirectory;
import tracegate.platform.support.TextFiles;

/** Gives GDB plain copies of the scripts that it cannot read: those with a byte-order mark, in UTF-16, or with CR line ends. */
public final class GdbScripts implements AutoCloseable {
    private static final Pattern SCRIPT_OPTION =
            Pattern.compile("(--?(?:x|ix|command|init-command))(?:=(.*))?", Pattern.DOTALL);

    private final List<TemporaryDirectory> copies = new ArrayList<>();

    /** GDB's arguments, with the copies in place of such scripts. */
    public List<String> readable(List<String> gdbArguments) {
        List<String> arguments = new ArrayList<>(gdbArguments);
        for (int i = 0; i < arguments.size(); i++) {
            Matcher option = SCRIPT_OPTION.matcher(gdbArguments.get(i));
            if (option.matches() && option.group(2) != null) {
                arguments.set(i, option.group(1) + "=" + readable(option.group(2)));
            } else if (option.matches() && i + 1 < arguments.size()) {
                arguments.set(i + 1, readable(arguments.get(i + 1)));
            }
        }
        return arguments;
    }

    private String readable(String name) {
        Path script = NewFiles.path(name);
        Optional<String> plain = plainTextOf(script);
        if (plain.isEmpty()) {
            return name;
        }
        copies.add(TemporaryDirectory.create());
        // GDB tells a script's language by its name.
        Path copy = copies.getLast().path().resolve(script.getFileName());
        PrivateFiles.write(copy, plain.get().getBytes(UTF_8));
        return copy.toString();
    }

    /** Empty for a script that is passed on as it is. Reading a pipe would take its commands away, and GDB reports a missing file itself. */
    private static Optional<String> plainTextOf(Path script) {
        try {
            byte[] bytes = Files.isRegularFile(script) ? Files.readAllBytes(script) : new byte[0];
            return Optional.of(TextFiles.decoded(bytes))
                    .filter(text -> !text.equals(new String(bytes, UTF_8).replace("\r\n", "\n")));
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    @Override
    public void close() {
        copies.forEach(TemporaryDirectory::close);
    }
}
