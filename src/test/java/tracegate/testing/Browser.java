package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Scanner;

/** Debian's Chromium with one page open, driven by the DevTools protocol over pipes. It reaches no network. */
public final class Browser implements AutoCloseable {
    private final Process process;
    private final Scanner replies;
    private int lastId;
    private String session = "";

    public Browser(Path page) throws IOException {
        process = new ProcessBuilder(
                        "unshare",
                        "--net",
                        "sh",
                        "-c",
                        "exec chromium --headless --no-sandbox --disable-gpu --window-size=1200,800 --remote-debugging-pipe --user-data-dir=\"$0\" 3<&0 4>&1 0</dev/null 1>&2",
                        Scratch.path("profile").toString())
                .redirectError(Scratch.path("chromium.log").toFile())
                .start();
        replies = new Scanner(process.getInputStream(), UTF_8).useDelimiter("\0");
        Object target = call("Target.createTarget", "{\"url\":\"about:blank\"}").get("targetId");
        session = ",\"sessionId\":\"%s\""
                .formatted(call("Target.attachToTarget", "{\"targetId\":\"%s\",\"flatten\":true}".formatted(target))
                        .get("sessionId"));
        call("Page.navigate", "{\"url\":\"%s\"}".formatted(page.toUri()));
        valueOf(
                "document.readyState === 'complete' || new Promise(loaded => addEventListener('load', () => loaded(true)))");
    }

    public Object valueOf(String script) throws IOException {
        Map<String, Object> reply = call(
                "Runtime.evaluate",
                "{\"expression\":%s,\"returnByValue\":true,\"awaitPromise\":true}".formatted(quoted(script)));
        assertThat(reply).doesNotContainKey("exceptionDetails");
        return Json.members(reply.get("result")).get("value");
    }

    /** Moves the mouse to the element that the script gives. */
    public void pointAt(String script) throws IOException {
        useMouse(script, "mouseMoved");
    }

    public void click(String script) throws IOException {
        useMouse(script, "mousePressed", "mouseReleased");
    }

    private void useMouse(String script, String... types) throws IOException {
        Object middle = valueOf(
                "(box => `\"x\":${box.x + box.width / 2},\"y\":${box.y + box.height / 2}`)(%s.getBoundingClientRect())"
                        .formatted(script));
        for (String type : types) {
            call(
                    "Input.dispatchMouseEvent",
                    "{\"type\":\"%s\",%s,\"button\":\"left\",\"clickCount\":1}".formatted(type, middle));
        }
    }

    public void press(String key) throws IOException {
        call("Input.dispatchKeyEvent", "{\"type\":\"keyDown\",\"key\":%s}".formatted(quoted(key)));
    }

    public void type(String text) throws IOException {
        call("Input.insertText", "{\"text\":%s}".formatted(quoted(text)));
    }

    private static String quoted(String text) {
        return '"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"';
    }

    private Map<String, Object> call(String method, String parameters) throws IOException {
        lastId++;
        process.getOutputStream()
                .write("{\"id\":%d,\"method\":\"%s\",\"params\":%s%s}\0"
                        .formatted(lastId, method, parameters, session)
                        .getBytes(UTF_8));
        process.getOutputStream().flush();
        Map<String, Object> reply = replies.tokens()
                .map(Json::object)
                .filter(message -> Integer.valueOf(lastId).equals(message.get("id")))
                .findFirst()
                .orElseThrow();
        assertThat(reply).containsKey("result");
        return Json.members(reply.get("result"));
    }

    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
    }
}
