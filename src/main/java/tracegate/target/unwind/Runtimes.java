package tracegate.target.unwind;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What makes the usual runtimes name the code that they generate. */
enum Runtimes {
    JAVA(
            "libjvm\\.so",
            "start Java with -XX:+PreserveFramePointer -XX:+UnlockDiagnosticVMOptions -XX:+DumpPerfMapAtExit, or with the first alone and run 'jcmd PID Compiler.perfmap' before the trace ends"),
    NODE("(lib)?node(js|\\.so.*)?", "start Node with --perf-basic-prof --interpreted-frames-native-stack"),
    PYTHON("(lib)?python3.*", "start Python 3.12 or later with -X perf, or set PYTHONPERFSUPPORT=1"),
    DOTNET("libcoreclr\\.so", "set DOTNET_PerfMapEnabled=1"),
    ERLANG("beam\\..*", "start Erlang with +JPperf true"),
    UNKNOWN("", "have the program list its code in /tmp/perf-PID.map");

    private final Pattern file;
    private final String remedy;

    Runtimes(String file, String remedy) {
        this.file = Pattern.compile(file);
        this.remedy = remedy;
    }

    /** By the names of the files that a process has mapped. */
    static Runtimes among(List<String> files) {
        return Stream.of(values())
                .filter(runtime -> files.stream().anyMatch(runtime.file.asMatchPredicate()))
                .findFirst()
                .orElse(UNKNOWN);
    }

    String remedy() {
        return remedy;
    }
}
