package tracegate.gdb.launch;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.support.Failure;
import tracegate.support.NewFiles;

/** Catches script files that GDB would stumble over with a message that hides the cause. */
public final class GdbScripts {
    private static final Pattern SCRIPT_OPTION =
            Pattern.compile("--?(?:x|ix|command|init-command)(?:=(.*))?", Pattern.DOTALL);

    private GdbScripts() {}

    public static void check(List<String> gdbArguments) {
        for (int i = 0; i < gdbArguments.size(); i++) {
            Matcher option = SCRIPT_OPTION.matcher(gdbArguments.get(i));
            if (option.matches() && (option.group(1) != null || i + 1 < gdbArguments.size())) {
                check(NewFiles.path(option.group(1) != null ? option.group(1) : gdbArguments.get(i + 1)));
            }
        }
    }

    private static void check(Path script) {
        String start = HexFormat.of().formatHex(startOf(script));
        if (start.startsWith("efbbbf")) {
            throw new Failure(
                    script + " starts with a byte-order mark, which GDB takes for part of a command",
                    "save it as UTF-8 without one");
        }
        if (start.startsWith("fffe") || start.startsWith("feff")) {
            throw new Failure(
                    script + " is in UTF-16, which GDB cannot read", "save it as UTF-8 without a byte-order mark");
        }
    }

    // A pipe is left alone, since reading it would take the commands away; GDB reports a missing file itself.
    private static byte[] startOf(Path script) {
        try (InputStream in =
                Files.isRegularFile(script) ? Files.newInputStream(script) : InputStream.nullInputStream()) {
            return in.readNBytes(3);
        } catch (IOException _) {
            return new byte[0];
        }
    }
}
