#include "ravine/web/http_server.h"

#include <httplib.h>

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "ravine/common/encoding.h"
#include "ravine/common/status.h"
#include "ravine/session/hub.h"
#include "ravine/web/api.h"
#include "ravine/web/assets.h"

namespace ravine::web {
namespace {

using httplib::Request;
using httplib::Response;

// httplib does not compress what a provider gives. That is wanted: its Brotli runs at the slowest
// setting, and would spend seconds on each plotting library.
void Send(Response& response, std::string_view body, const std::string& type) {
  response.set_content_provider(body.size(), type + "; charset=utf-8",
                                [text = std::make_shared<std::string>(body)](
                                    size_t offset, size_t length, httplib::DataSink& sink) {
                                  return offset <= text->size() &&
                                         sink.write(text->data() + offset,
                                                    std::min(length, text->size() - offset));
                                });
}

void SendError(Response& response, const absl::Status& status) {
  response.status = absl::IsInvalidArgument(status)    ? 400
                    : absl::IsUnauthenticated(status)  ? 401
                    : absl::IsPermissionDenied(status) ? 403
                    : absl::IsNotFound(status)         ? 404
                    : absl::IsUnavailable(status)      ? 503
                                                       : 500;
  Send(response, ToValidUtf8(status.message()) + "\n", "text/plain");
}

class Routes {
 public:
  Routes(const rpc::Backend& backend, HttpOptions options)
      : backend_(backend), options_(std::move(options)) {}

  void Answer(const Request& request, Response& response) const {
    response.status = 200;
    if (request.path == "/healthz") {
      // It needs no token, so the cause is left to the log.
      if (!backend_.hub.Health().ok())
        return SendError(response, absl::UnavailableError("not serving"));
      return Send(response, "ok\n", "text/plain");
    }
    if (!KnownHost(request.get_header_value("Host"))) {
      return SendError(response,
                       absl::PermissionDeniedError(
                           "this host name is not allowed; see ravine-server --allow-host"));
    }
    if (const absl::Status allowed =
            backend_.access.Check(Authorization(request), rpc::Right::kRead);
        !allowed.ok()) {
      response.set_header("WWW-Authenticate", "Bearer");
      if (request.path != "/") return SendError(response, allowed);
      response.status = 401;
      return SendAsset("login.html", response);
    }
    if (request.method != "GET" && request.method != "HEAD") {
      response.status = 405;
      return Send(response, "the dashboard only reads\n", "text/plain");
    }
    if (request.path == "/" && request.has_param("token")) return LogIn(request, response);
    if (request.path == "/metrics")
      return Send(response, backend_.metrics.Render(backend_.hub.open_sessions()),
                  "text/plain; version=0.0.4");
    if (!request.path.starts_with("/api/"))
      return SendAsset(request.path.size() <= 1 ? "index.html" : request.path.substr(1), response);
    const absl::StatusOr<std::string> json =
        AnswerApi(backend_.hub, request.path.substr(5), request.params);
    json.ok() ? Send(response, *json, "application/json") : SendError(response, json.status());
  }

 private:
  bool KnownHost(const std::string& header) const {
    absl::StatusOr<rpc::Address> address = rpc::Address::Parse(header);
    if (!address.ok()) address = rpc::Address::Parse(header + ":0");
    const std::string host = address.ok() ? address->host : "";
    return host == "localhost" || rpc::IsIpLiteral(host) ||
           std::ranges::any_of(options_.hosts, [&](const std::string& known) {
             return absl::EqualsIgnoreCase(host, known);
           });
  }

  // Browsers send a host's cookies to all its ports.
  std::string CookieName() const { return absl::StrCat("ravine", options_.address.port, "="); }

  std::string Authorization(const Request& request) const {
    if (request.has_header("Authorization")) return request.get_header_value("Authorization");
    if (request.path == "/" && request.has_param("token"))
      return "Bearer " + request.get_param_value("token");
    const std::string cookies = request.get_header_value("Cookie");
    for (absl::string_view cookie : absl::StrSplit(cookies, "; ")) {
      std::string token;
      if (absl::ConsumePrefix(&cookie, CookieName()) && absl::WebSafeBase64Unescape(cookie, &token))
        return "Bearer " + token;
    }
    return "";
  }

  // Moves the token from the address bar to a cookie.
  void LogIn(const Request& request, Response& response) const {
    response.set_header(
        "Set-Cookie",
        absl::StrCat(CookieName(), absl::WebSafeBase64Escape(request.get_param_value("token")),
                     "; HttpOnly; SameSite=Lax",
                     options_.tls.certificate.empty() ? "" : "; Secure"));
    DropOldCookies(request, response);
    response.set_redirect("./", 303);
  }

  // Each `ravine tune` has a port, and so a cookie, of its own. Left alone they would outgrow the
  // limit on a header. Browsers send the oldest first (RFC 6265, 5.4).
  void DropOldCookies(const Request& request, Response& response) const {
    constexpr size_t kKept = 15;  // dashboards that may be open beside this one
    std::vector<std::string> names;
    const std::string cookies = request.get_header_value("Cookie");
    for (absl::string_view cookie : absl::StrSplit(cookies, "; ")) {
      const absl::string_view name = cookie.substr(0, cookie.find('='));
      const absl::string_view port = absl::StripPrefix(name, "ravine");
      if (port != name && !port.empty() && std::ranges::all_of(port, absl::ascii_isdigit) &&
          !absl::StartsWith(cookie, CookieName()))
        names.emplace_back(name);
    }
    for (size_t i = 0; i + kKept < names.size(); ++i)
      response.set_header("Set-Cookie", names[i] + "=; Max-Age=0");
  }

  static void SendAsset(const std::string& name, Response& response) {
    const std::optional<std::string_view> asset = FindAsset(name);
    if (!asset) return SendError(response, absl::NotFoundError("no such page"));
    Send(response, *asset,
         name.ends_with(".js")    ? "text/javascript"
         : name.ends_with(".css") ? "text/css"
         : name.ends_with(".svg") ? "image/svg+xml"
                                  : "text/html");
  }

  const rpc::Backend backend_;
  const HttpOptions options_;
};

std::unique_ptr<httplib::Server> NewServer(const rpc::TlsFiles& tls) {
  if (tls.certificate.empty()) return std::make_unique<httplib::Server>();
  return std::make_unique<httplib::SSLServer>(
      tls.certificate.c_str(), tls.key.c_str(),
      tls.client_ca.empty() ? nullptr : tls.client_ca.c_str());
}

}  // namespace

HttpServer::HttpServer() = default;

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const rpc::Backend& backend,
                                                              HttpOptions options) {
  std::unique_ptr<HttpServer> self(new HttpServer);
  self->server_ = NewServer(options.tls);
  httplib::Server& server = *self->server_;
  // Instead of httplib's SO_REUSEPORT, which lets two servers share a port.
  server.set_socket_options([](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  server.set_tcp_nodelay(true);
  server.set_keep_alive_max_count(1);  // an idle connection would hold one of its few threads
  server.set_keep_alive_timeout(1);
  server.set_default_headers(
      {{"Content-Security-Policy",
        "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Referrer-Policy", "no-referrer"},
       {"Cache-Control", "no-store"}});

  rpc::Address& address = options.address;
  const int port = address.port == 0 ? server.bind_to_any_port(address.host)
                   : server.bind_to_port(address.host, address.port) ? address.port
                                                                     : -1;
  if (port < 0) {
    return absl::FailedPreconditionError(absl::StrCat("cannot serve HTTP on ", address.ToString(),
                                                      "; is another server using that port?"));
  }
  address.port = port;
  self->url_ = absl::StrCat(options.tls.certificate.empty() ? "http://" : "https://",
                            address.ToString(), "/");
  // Before routing, so that no request's body is ever read.
  server.set_pre_routing_handler([routes = Routes(backend, options)](const Request& request,
                                                                     Response& response) {
    const_cast<Request&>(request).ranges.clear();  // httplib mishandles ranges beyond the content
    routes.Answer(request, response);
    return httplib::Server::HandlerResponse::Handled;
  });
  self->thread_ = std::thread([&server] { server.listen_after_bind(); });
  while (!server.is_running()) std::this_thread::yield();  // until then, stop() would do nothing
  return self;
}

HttpServer::~HttpServer() {
  if (!thread_.joinable()) return;
  server_->stop();
  thread_.join();
}

}  // namespace ravine::web
