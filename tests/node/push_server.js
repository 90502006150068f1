// web-push-testing's own launcher listens on every interface. This one keeps to loopback, and prints its address.
const Model = require("web-push-testing/src/PushApiModel").PushApiModel ?? require("web-push-testing/src/PushApiModel");
const Server = require("web-push-testing/src/server");

const model = new Model();
const server = new Server(model, 0);
server.setRequestHandlers();
const listener = server._app.listen(0, "127.0.0.1", () => {
  const address = `http://127.0.0.1:${listener.address().port}`;
  model.notifyUrl = `${address}/notify/`;
  console.log(address);
});
